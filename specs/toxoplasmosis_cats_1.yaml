title: Toxoplasmosis in cats and people, model 1
horizon: 500
compartments: {x: 0.5, y: 0.3, z: 0.2, u: 0.45, v: 0.55}
infected: [y, v]
parameters:
  mu_h: 0.233
  beta_h: 0.0206
  gamma: 0.000232
  mu_c: 0.066
  beta_c: 0.08
  p_h: {value: 0.9898, max: 1}
  p_c: {value: 0.4, max: 1}
flows:
  - {to: x, rate: mu_h*(x + p_h*y + z)}
  - {to: y, rate: mu_h*(1 - p_h)*y, new_infection: false}
  - {from: x, to: y, rate: beta_h*x*v}
  - {from: y, to: z, per_capita: gamma}
  - {from: [x, y, z], per_capita: mu_h}
  - {from: u, to: v, rate: beta_c*u*v}
  - {from: v, to: u, per_capita: mu_c*p_c}

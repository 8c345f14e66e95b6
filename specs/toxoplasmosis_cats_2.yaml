title: Toxoplasmosis in cats and people, model 2
horizon: 500
compartments: {x: 0.5, y: 0.3, z: 0.2, u: 0.45, v: 0.55}
infected: [y, v]
parameters:
  mu_h: 0.233
  beta_h: 0.0206
  gamma: 0.000232
  mu_c: 0.066
  beta_c: 0.08

flows:
  - {to: x, rate: mu_h*(x + z)}
  - {to: y, rate: mu_h*y, new_infection: false}
  - {from: x, to: y, rate: beta_h*x*v}
  - {from: y, to: z, per_capita: gamma}
  - {from: [x, y, z], per_capita: mu_h}
  - {from: u, to: v, rate: beta_c*u*v}
  - {from: v, to: u, per_capita: mu_c}

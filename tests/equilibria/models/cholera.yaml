# Cholera with saturated uptake and direct transmission. The values are illustrative.
compartments: {S: 1000, I: 1, R: 0, B: 0}
infected: [I, B]
parameters: {Lambda: 1, mu: 0.0001, beta_e: 0.02, beta_h: 0.00001, K: 1000000, gamma: 0.2, xi: 10, delta: 0.033, omega: 0.001}
flows:
  - {to: S, rate: Lambda}
  - {from: S, to: I, rate: beta_e*S*B/(K + B) + beta_h*S*I}
  - {from: I, to: R, rate: gamma*I}
  - {from: R, to: S, rate: omega*R}
  - {to: B, rate: xi*I}
  - {from: B, rate: delta*B}
  - {from: S, rate: mu*S}
  - {from: I, rate: mu*I}
  - {from: R, rate: mu*R}

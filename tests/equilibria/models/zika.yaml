# Vector-borne and sexual transmission together. The values are illustrative.
compartments: {S: 1000, I: 1, R: 0, M: 5000, V: 0}
infected: [I, V]
parameters: {Lambda: 0.1, mu: 0.0001, beta_v: 0.00006, beta_s: 0.00002, beta_m: 0.0001, gamma: 0.14, Pi: 500, mu_v: 0.1}
flows:
  - {to: S, rate: Lambda}
  - {from: S, to: I, rate: (beta_v*V + beta_s*I)*S}
  - {from: I, to: R, rate: gamma*I}
  - {from: S, rate: mu*S}
  - {from: I, rate: mu*I}
  - {from: R, rate: mu*R}
  - {to: M, rate: Pi}
  - {from: M, to: V, rate: beta_m*I*M}
  - {from: M, rate: mu_v*M}
  - {from: V, rate: mu_v*V}

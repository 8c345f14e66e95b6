# HIV with three stages and treatment. The values are illustrative.
compartments: {S: 10000, I1: 1, I2: 0, A: 0, T: 0}
infected: [I1, I2, A, T]
parameters: {Pi: 200, mu: 0.02, beta: 0.4, e2: 0.3, eA: 1.5, eT: 0.05, s1: 2, s2: 0.12, tau: 0.1, tauA: 0.5, d: 0.4, rho: 0.05}
definitions:
  N: S + I1 + I2 + A + T
  lam: beta*(I1 + e2*I2 + eA*A + eT*T)/N
flows:
  - {to: S, rate: Pi}
  - {from: S, to: I1, rate: lam*S}
  - {from: I1, to: I2, rate: s1*I1}
  - {from: I2, to: A, rate: s2*I2}
  - {from: I2, to: T, rate: tau*I2}
  - {from: A, to: T, rate: tauA*A}
  - {from: T, to: I2, rate: rho*T}
  - {from: A, rate: d*A}
  - {from: [S, I1, I2, A, T], per_capita: mu}

# SIR with saturated incidence and treatment, after Zhang and Liu (2008). The values are illustrative.
compartments: {S: 100, I: 1, R: 0}
infected: [I]
parameters: {A: 16, d: 0.1, beta: 0.01, k: 0.01, gamma: 0.12, eps: 0.2, r: 2, alpha: 2}
flows:
  - {to: S, rate: A}
  - {from: S, to: I, rate: beta*S*I/(1 + k*I)}
  - {from: I, to: R, rate: gamma*I + r*I/(1 + alpha*I)}
  - {from: I, rate: eps*I}
  - {from: [S, I, R], per_capita: d}

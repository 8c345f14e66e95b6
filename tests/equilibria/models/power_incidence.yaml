# SIRS with incidence I^p S^q, after Liu, Levin and Iwasa (1986). The values are illustrative.
compartments: {S: 0.9, I: 0.1, R: 0}
infected: [I]
parameters: {beta: 6, p: 1.5, q: 1, gamma: 1, delta: 0.5, mu: 0.02}
flows:
  - {to: S, rate: mu}
  - {from: S, to: I, rate: beta*I^p*S^q}
  - {from: I, to: R, rate: gamma*I}
  - {from: R, to: S, rate: delta*R}
  - {from: [S, I, R], per_capita: mu}

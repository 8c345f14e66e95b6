# SIR with infected immigrants, after Brauer and van den Driessche (2001). The values are illustrative.
compartments: {S: 1000, I: 0, R: 0}
infected: [I]
parameters: {A: 10, p: 0.01, beta: 0.0002, d: 0.01, gamma: 0.1, alpha: 0.05}
flows:
  - {to: S, rate: (1 - p)*A}
  - {to: I, rate: p*A}
  - {from: S, to: I, rate: beta*S*I}
  - {from: I, to: R, rate: gamma*I}
  - {from: I, rate: alpha*I}
  - {from: [S, I, R], per_capita: d}

# SIR with treatment up to a capacity, after Wang (2006). The values are illustrative.
compartments: {S: 100, I: 1, R: 0}
infected: [I]
parameters: {A: 80, d: 0.8, lambda: 0.015, gamma: 0.01, eps: 0.01, r: 1, I_0: 2}
flows:
  - {to: S, rate: A}
  - {from: S, to: I, rate: lambda*S*I}
  - {from: I, to: R, rate: "gamma*I + r*min(I, I_0)"}
  - {from: I, rate: eps*I}
  - {from: [S, I, R], per_capita: d}

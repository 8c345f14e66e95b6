# A host with logistic births and frequency-dependent infection. The values are illustrative.
compartments: {S: 100, I: 1, R: 0}
infected: [I]
parameters: {b: 0.5, K: 1000, mu: 0.1, beta: 1.5, gamma: 0.2, alpha: 0.3}
definitions:
  N: S + I + R
flows:
  - {to: S, rate: b*N*(1 - N/K)}
  - {from: S, to: I, rate: beta*S*I/N}
  - {from: I, to: R, rate: gamma*I}
  - {from: I, rate: alpha*I}
  - {from: [S, I, R], per_capita: mu}

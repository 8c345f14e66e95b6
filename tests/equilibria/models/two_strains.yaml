# Two strains with full cross-immunity. The values are illustrative.
compartments: {S: 1000, I1: 1, I2: 1, R: 0}
infected: [I1, I2]
parameters: {Lambda: 10, mu: 0.01, beta1: 0.5, beta2: 0.4, gamma1: 0.1, gamma2: 0.15}
definitions:
  N: S + I1 + I2 + R
flows:
  - {to: S, rate: Lambda}
  - {from: S, to: I1, rate: beta1*S*I1/N}
  - {from: S, to: I2, rate: beta2*S*I2/N}
  - {from: I1, to: R, rate: gamma1*I1}
  - {from: I2, to: R, rate: gamma2*I2}
  - {from: [S, I1, I2, R], per_capita: mu}

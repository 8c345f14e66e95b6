# Two strains, of which the second takes over hosts of the first. The values are illustrative.
compartments: {S: 1000, I1: 1, I2: 1}
infected: [I1, I2]
parameters: {Lambda: 10, mu: 0.1, beta1: 0.02, beta2: 0.004, a1: 0.05, a2: 0.2, delta: 0.003}
flows:
  - {to: S, rate: Lambda}
  - {from: S, to: I1, rate: beta1*S*I1}
  - {from: S, to: I2, rate: beta2*S*I2}
  - {from: I1, to: I2, rate: delta*I1*I2}
  - {from: I1, rate: a1*I1}
  - {from: I2, rate: a2*I2}
  - {from: [S, I1, I2], per_capita: mu}

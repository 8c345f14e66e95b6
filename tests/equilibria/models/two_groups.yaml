# SIS in two groups with full mixing. The values are illustrative.
compartments: {S1: 990, I1: 10, S2: 500, I2: 0}
infected: [I1, I2]
parameters: {b11: 0.3, b12: 0.05, b21: 0.1, b22: 0.12, g1: 0.2, g2: 0.15}
definitions:
  N1: S1 + I1
  N2: S2 + I2
flows:
  - {from: S1, to: I1, rate: S1*(b11*I1/N1 + b12*I2/N2)}
  - {from: S2, to: I2, rate: S2*(b21*I1/N1 + b22*I2/N2)}
  - {from: I1, to: S1, rate: g1*I1}
  - {from: I2, to: S2, rate: g2*I2}

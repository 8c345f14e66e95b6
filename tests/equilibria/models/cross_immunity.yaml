# Two strains with partial cross-immunity, after Castillo-Chavez and others (1989). The values are illustrative.
compartments: {S: 0.9, I1: 0.01, I2: 0.01, R1: 0, R2: 0, J1: 0, J2: 0, R: 0}
infected: [I1, I2, J1, J2]
parameters: {mu: 0.02, beta1: 3, beta2: 2.5, gamma1: 1, gamma2: 1.1, sigma: 0.5}
flows:
  - {to: S, rate: mu}
  - {from: S, to: I1, rate: beta1*S*(I1 + J1)}
  - {from: S, to: I2, rate: beta2*S*(I2 + J2)}
  - {from: I1, to: R1, rate: gamma1*I1}
  - {from: I2, to: R2, rate: gamma2*I2}
  - {from: R1, to: J2, rate: sigma*beta2*R1*(I2 + J2)}
  - {from: R2, to: J1, rate: sigma*beta1*R2*(I1 + J1)}
  - {from: J1, to: R, rate: gamma1*J1}
  - {from: J2, to: R, rate: gamma2*J2}
  - {from: [S, I1, I2, R1, R2, J1, J2, R], per_capita: mu}

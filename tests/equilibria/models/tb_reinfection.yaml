# Tuberculosis with exogenous reinfection, after Feng, Castillo-Chavez and Capurro (2000). The values are illustrative.
compartments: {S: 1000, E: 0, I: 1, T: 0}
infected: [E, I]
parameters: {Lambda: 417, mu: 0.0167, beta: 3, k: 0.005, r: 2, d: 0.1, p: 0.4, sigma: 0.9}
definitions:
  N: S + E + I + T
flows:
  - {to: S, rate: Lambda}
  - {from: S, to: E, rate: beta*S*I/N}
  - {from: E, to: I, rate: k*E + p*beta*E*I/N}
  - {from: I, to: T, rate: r*I}
  - {from: T, to: E, rate: sigma*beta*T*I/N}
  - {from: I, rate: d*I}
  - {from: [S, E, I, T], per_capita: mu}

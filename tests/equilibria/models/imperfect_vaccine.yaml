# SIS with an imperfect vaccine, after Kribs-Zaleta and Velasco-Hernandez (2000). The values are illustrative.
compartments: {S: 990, V: 0, I: 10}
infected: [I]
parameters: {beta: 0.36, gamma: 0.1, phi: 0.03, theta: 0.001, sigma: 0.1, mu: 0.001}
definitions:
  N: S + V + I
flows:
  - {to: S, rate: mu*N}
  - {from: S, to: I, rate: beta*S*I/N}
  - {from: S, to: V, rate: phi*S}
  - {from: V, to: S, rate: theta*V}
  - {from: V, to: I, rate: sigma*beta*V*I/N}
  - {from: I, to: S, rate: gamma*I}
  - {from: [S, V, I], per_capita: mu}

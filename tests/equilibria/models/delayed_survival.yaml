# Closed SIRS whose incidence has a constant survival factor. The values are illustrative.
compartments: {S: 990, I: 10, R: 0}
infected: [I]
parameters: {beta: 0.5, m: 0.1, tau: 2, gamma: 0.1, omega: 0.01}
definitions:
  N: S + I + R
flows:
  - {from: S, to: I, rate: beta*exp(-m*tau)*S*I/N}
  - {from: I, to: R, rate: gamma*I}
  - {from: R, to: S, rate: omega*R}

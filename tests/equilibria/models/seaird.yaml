# COVID-like SEAIHR with waning and counters. The values are illustrative.
compartments: {S: 1000000, E: 0, A: 0, I: 10, H: 0, R: 0, D: 0, C: 0}
infected: [E, A, I, H]
parameters: {Lambda: 40, mu: 0.00004, beta: 0.6, eta: 0.5, eta_h: 0.1, sigma: 0.2, p: 0.4, gamma_a: 0.14, gamma_i: 0.1, gamma_h: 0.08, h: 0.02, d_i: 0.002, d_h: 0.02, omega: 0.005}
definitions:
  N: S + E + A + I + H + R
  force: beta*(I + eta*A + eta_h*H)/N
flows:
  - {to: S, rate: Lambda}
  - {from: S, to: E, rate: force*S}
  - {from: E, to: A, rate: p*sigma*E}
  - {from: E, to: I, rate: (1 - p)*sigma*E}
  - {from: A, to: R, rate: gamma_a*A}
  - {from: I, to: R, rate: gamma_i*I}
  - {from: I, to: H, rate: h*I}
  - {from: H, to: R, rate: gamma_h*H}
  - {from: I, to: D, rate: d_i*I}
  - {from: H, to: D, rate: d_h*H}
  - {from: R, to: S, rate: omega*R}
  - {to: C, rate: sigma*E}
  - {from: S, rate: mu*S}
  - {from: E, rate: mu*E}
  - {from: A, rate: mu*A}
  - {from: I, rate: mu*I}
  - {from: H, rate: mu*H}
  - {from: R, rate: mu*R}

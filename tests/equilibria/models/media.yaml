# SEI with contact that falls exponentially with prevalence. The values are illustrative.
compartments: {S: 100, E: 0, I: 1}
infected: [E, I]
parameters: {b: 5, K: 5000, beta: 0.002, m: 0.01, c: 0.1, d: 0.002, gamma: 0.05}
flows:
  - {to: S, rate: b*S*(1 - S/K)}
  - {from: S, to: E, rate: beta*exp(-m*I)*S*I}
  - {from: E, to: I, rate: c*E}
  - {from: E, rate: d*E}
  - {from: I, rate: gamma*I}

# Host-vector model with an aquatic stage that has a carrying capacity. The values are illustrative.
compartments: {S: 1000, E: 0, I: 1, R: 0, A: 1000, M: 1000, L: 0, V: 0}
infected: [E, I, L, V]
parameters: {Lambda: 0.04, mu: 0.00004, b: 0.5, p_h: 0.4, p_v: 0.4, nu: 0.2, gamma: 0.14, phi: 6, K: 3000, eta: 0.08, mu_a: 0.25, mu_v: 0.1, nu_v: 0.1}
definitions:
  N: S + E + I + R
flows:
  - {to: S, rate: Lambda}
  - {from: S, to: E, rate: b*p_h*S*V/N}
  - {from: E, to: I, rate: nu*E}
  - {from: I, to: R, rate: gamma*I}
  - {from: S, rate: mu*S}
  - {from: E, rate: mu*E}
  - {from: I, rate: mu*I}
  - {from: R, rate: mu*R}
  - {to: A, rate: phi*(1 - A/K)*(M + L + V)}
  - {from: A, to: M, rate: eta*A}
  - {from: A, rate: mu_a*A}
  - {from: M, to: L, rate: b*p_v*M*I/N}
  - {from: L, to: V, rate: nu_v*L}
  - {from: M, rate: mu_v*M}
  - {from: L, rate: mu_v*L}
  - {from: V, rate: mu_v*V}

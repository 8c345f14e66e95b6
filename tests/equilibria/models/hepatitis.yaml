# Hepatitis B with carriers, vertical transmission and vaccination at birth. The values are illustrative.
compartments: {S: 0.5, L: 0.01, I: 0.01, C: 0.05, R: 0.4, V: 0.03}
infected: [L, I, C]
parameters: {mu: 0.0121, omega: 0.3, nu: 0.11, psi: 0.1, mu0: 0.00693, mu1: 0.002, beta: 2, eps: 0.16, sigma: 6, gamma1: 4, gamma2: 0.025, gamma3: 0.05, q: 0.5}
flows:
  - {to: S, rate: mu*omega*(1 - nu*C)}
  - {to: V, rate: mu*(1 - omega)}
  - {to: C, rate: mu*omega*nu*C}
  - {from: V, to: S, rate: psi*V}
  - {from: S, to: V, rate: gamma3*S}
  - {from: S, to: L, rate: beta*(I + eps*C)*S}
  - {from: L, to: I, rate: sigma*L}
  - {from: I, to: C, rate: q*gamma1*I}
  - {from: I, to: R, rate: (1 - q)*gamma1*I}
  - {from: C, to: R, rate: gamma2*C}
  - {from: C, rate: mu1*C}
  - {from: [S, L, I, C, R, V], per_capita: mu0}

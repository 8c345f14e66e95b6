# Infected prey and a predator. The values are illustrative.
compartments: {S: 10, I: 1, P: 1}
infected: [I]
parameters: {r: 1, K: 50, beta: 0.1, c: 0.5, a: 0.05, m: 0.3, e: 0.5, d: 0.4}
flows:
  - {to: S, rate: r*S*(1 - (S + I)/K)}
  - {from: S, to: I, rate: beta*S*I}
  - {from: I, rate: c*I + m*I*P}
  - {from: S, rate: a*S*P}
  - {to: P, rate: e*(a*S + m*I)*P}
  - {from: P, rate: d*P}

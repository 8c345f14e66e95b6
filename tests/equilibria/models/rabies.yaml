# Fox rabies, after Anderson, Jackson, May and Smith (1981). The values are illustrative.
compartments: {X: 2, I: 0, Y: 0.1}
infected: [I, Y]
parameters: {a: 1, b: 0.5, g: 0.05, beta: 80, sigma: 13, alpha: 73}
definitions:
  N: X + I + Y
flows:
  - {to: X, rate: a*X}
  - {from: X, to: I, rate: beta*X*Y}
  - {from: I, to: Y, rate: sigma*I}
  - {from: Y, rate: alpha*Y}
  - {from: [X, I, Y], per_capita: b + g*N}

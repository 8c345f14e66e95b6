# Virus dynamics with an immune response, after Nowak and Bangham (1996). The values are illustrative.
compartments: {x: 1000, y: 0, v: 1, z: 1}
infected: [y, v]
parameters: {lambda: 10, d: 0.01, beta: 0.0001, a: 0.5, k: 100, u: 3, p: 1, c: 0.1, b: 0.2}
flows:
  - {to: x, rate: lambda}
  - {from: x, rate: d*x}
  - {from: x, to: y, rate: beta*x*v}
  - {from: y, rate: a*y + p*y*z}
  - {to: v, rate: k*y}
  - {from: v, rate: u*v}
  - {to: z, rate: c*y*z}
  - {from: z, rate: b*z}

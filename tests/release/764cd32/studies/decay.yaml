format: 1
name: decay
components:
  A: {unit: g/m3, phase: soluble, COD: 1}
  B: {unit: g/m3, phase: soluble, COD: 1}
parameters:
  k: {unit: 1/d, range: [0.01, 10], theta: 1.07}
parameter_sets:
  guess: {source: invented for tests, temperature: 20, values: {k: 1}}
processes:
  decay: {rate: k * A, stoichiometry: {A: -1, B: 1}}

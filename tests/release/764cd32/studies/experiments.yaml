# Two experiments, of which one is a batch with a dose, on a stored parameter set.
model: decay.yaml
parameter_set: ../results/parameters.nc
temperature: 20
estimate: [k]
experiments:
  plant:
    data: {log: {file: decay.csv, synthetic: true}}
    influent: {flow: Q, components: {A: A_in}}
    plant: {tanks: {tank: {volume: 200}}}
    observations: {tank.A: {column: A, error: {distribution: student, sigma: 0.05}}}
  bench:
    plant:
      tanks: {flask: {volume: 2 L}}
      dosing: {pulse: {to: flask, at: [0.5], adds: {A: 5}}}
    initial: {components: {A: 10}, tanks: {flask: {B: 1}}}
    time: {end: 2, step: 0.4}

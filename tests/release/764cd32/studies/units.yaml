# Estimates in other units than the default ones, and offsets. The folder `units` is of this study.
model: decay.yaml
data:
  log: {file: units.csv, synthetic: true}
temperature: {column: T, unit: °F}
parameters: {k: 0.8}
influent:
  flow: {column: Q, unit: m3/h}
  components: {A: {column: A_in, unit: kg/m3}}
plant: {tanks: {tank: {volume: 150000 L}}}
observations:
  effluent.flow: {column: Q_out, unit: m3/h, error: {autocorrelation: false}}
  tank.A: {column: A, unit: kg/m3, error: {autocorrelation: false}}
  probe: {output: tank.B, column: B, unit: kg/m3, sensor: {lag: 90 min}, error: {autocorrelation: false}}
estimate:
  influent.flow.offset: [-50, 50]
  plant.tanks.tank.volume: [50000, 500000]
  influent.components.A.offset: [-3, 3]
  observations.probe.sensor.offset: [-0.003, 0.003]
steps:
  fit: {starts: 2}
  profile:
  sample: {ess: 100}
  validate: {draws: 50, folds: 0}

# Every step, with every option. The results folder is of this study.
format: 1
name: Every step
model: decay.yaml
seed: 3
data:
  log: {file: decay.csv, synthetic: true, credit: invented for tests}
assumptions: [The tank is well mixed.]
temperature: 20
influent: {flow: Q, components: {A: A_in}}
plant: {tanks: {tank: {volume: 200}}}
observations:
  tank.A: {column: A, error: {autocorrelation: false}}
  product: {output: effluent.B, column: B, table: log, unit: g/m3, sampling: composite, error: {scale: log}}
periods: {calibration: [0, 39], validation: [40, 59]}
estimate:
  k: {bounds: [0.1, 5], start: 1.2, prior: {type: log-normal, median: 1, sigma: 1}}
  influent.components.A.scale: {bounds: [0.5, 1.5], prior: {type: normal, mean: 1, sd: 0.3}}
steps:
  sensitivity: {method: morris, samples: 8, outputs: [tank.B]}
  identifiability: {collinearity: 15}
  fit:
    starts: 2
    max_runs: 500
    joint: true
    stages: [{estimate: [k], observations: [tank.A]}]
  profile:
  sample: {ess: 100, max_runs: 4000}
  validate: {folds: 2, draws: 100}
  predict: {draws: 40, design: lhs, source: calibration, outputs: [effluent.B]}
  design:
  campaign:
acceptance:
  all: {bias: 1, relative_bias: 10%, mae: 1, rmse: 1, mre: 10%, rmse_over_mean: 1, janus: 3}
  tank.A: {autocorrelation: 0.9, nse: 0, kge: 0, coverage95: 70%}
scenarios:
  cold: {temperature: 10}
limits:
  monthly: {output: effluent.A, max: 5, basis: monthly}
  most days: {output: effluent.A, max: 6, percentile: 95}
design: {setting: plant.tanks.tank.volume, bounds: [100, 900], limit: monthly, probability: 0.9, scenario: cold, find: least}
campaign:
  budget: 100
  period: [0, 20]
  target: tank.A
  scenario: cold
  candidates:
    daily: {output: tank.A, every: 1, cost: 2, sampling: grab, error: {sigma: 0.05}}
compare:
  both: {}
  rate alone: {estimate: [k], steps: [fit]}

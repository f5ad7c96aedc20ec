# A model of one's own (model.yaml), calibrated on the nitrous oxide in a tank's off-gas.
# log.csv is SYNTHETIC: make_data.py simulates it from the truth that is noted below.
format: 1
name: Nitrous oxide in the off-gas (synthetic data)
model: model.yaml

data:
  log: {file: log.csv, synthetic: true, credit: "Synthetic, made by make_data.py."}

temperature: 18

influent:
  flow: {column: Q, interpolation: linear}
  COD: 450
  TN: 50
  NH4: 32
  fractions: {S_I: 0.05, S_S: 0.2, X_I: 0.15, X_S: rest}

plant:
  tanks:
    anoxic: {volume: 2000}
    aerated: {volume: 4000, air: {flow: Air, efficiency: 12%, depth: 4.5 m}}
  recycles:
    internal: {from: aerated, to: anoxic, ratio: 2}
  settler: {type: point}
  return_sludge: {ratio: 1}
  waste: {srt: 14}

observations:
  aerated.off_gas.S_N2O: {column: N2O, error: {scale: log}}

periods:
  calibration: [2024-05-01, 2024-05-07]
  validation: [2024-05-08, 2024-05-10]

estimate:
  q_N2O: {}     # truly 0.6
  K_O_ND: {}    # truly 0.5

scenarios:
  more air: {plant.tanks.aerated.air.flow: {times: 1.2}}

steps:
  fit: {}
  validate: {}
  predict: {outputs: [plant.emission.S_N2O, effluent.NH4, plant.aeration_energy]}

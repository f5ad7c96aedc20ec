# A membrane bioreactor, and the least aeration that keeps its permit.
# log.csv is SYNTHETIC: ../synthesise.py simulates it from the truth that is noted below.
format: 1
name: A membrane bioreactor (synthetic data)
model: asm1_corrected

data:
  log: {file: log.csv, synthetic: true, credit: "Synthetic, made by synthesise.py."}

temperature: {column: T, interpolation: linear}

influent:
  flow: Q
  COD: COD
  TN: TN
  NH4: NH4
  fractions: {S_I: 0.05, S_S: 0.2, X_I: 0.15, X_S: rest}

plant:
  tanks:
    anoxic: {volume: 200}
    aerobic: {volume: 250, DO: 1.5}
    filter: {volume: 60, kLa: 300}
  recycles:
    internal: {from: filter, to: anoxic, ratio: 4}
  membrane: {}
  waste: {srt: 15}

observations:
  effluent.NH4: {column: NH4_out, sampling: composite, error: {scale: log}}
  effluent.NOx: {column: NOx_out, sampling: composite, error: {scale: log}}
  filter.TSS: {column: MLSS, error: {scale: log}}

periods:
  calibration: [2024-03-01, 2024-04-09]
  validation: [2024-04-10, 2024-04-29]

estimate:
  mu_A: {}                                        # truly 0.6
  K_OH: {}                                        # truly 0.4
  influent.fractions.X_I: {bounds: [0.05, 0.4]}   # truly 0.2

limits:
  ammonium: {output: effluent.NH4, max: 4, basis: monthly}

scenarios:
  less air: {plant.tanks.aerobic.DO: 1}

design: {setting: plant.tanks.aerobic.DO, bounds: [0.3, 3], limit: ammonium, probability: 0.95}

steps:
  fit: {}
  sample: {}
  validate: {}
  predict: {outputs: [plant.aeration_energy, plant.effluent_quality]}
  design: {}

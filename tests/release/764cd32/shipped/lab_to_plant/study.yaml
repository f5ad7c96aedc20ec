# From laboratory sheets to fractions to a calibrated plant. All data are SYNTHETIC: make_data.py
# simulates them from a known truth. `calib lab stowa lab.csv` shows the fractions of each sample.
format: 1
name: From lab sheets to a calibrated plant (synthetic data)
model: asm1_corrected

data:
  log: {file: log.csv, synthetic: true, credit: "Synthetic, made by make_data.py."}
  lab: {file: lab.csv, layout: samples, synthetic: true, credit: "Synthetic, made by make_data.py."}

temperature: 17

influent:
  flow: Q
  COD: COD_in
  TN: TN_in
  NH4: NH4_in
  characterisation: {method: stowa, table: lab}

plant:
  tanks:
    anoxic: {volume: 3000}
    aerobic: {volume: 6000, DO: 2}
  recycles:
    internal: {from: aerobic, to: anoxic, ratio: 2}
  settler: {type: point, non_settleable: 0.002}
  return_sludge: {ratio: 1}
  waste: {srt: 14}

observations:
  effluent.COD: {column: COD_out, sampling: composite, error: {scale: log}}
  effluent.NH4: {column: NH4_out, sampling: composite, error: {scale: log}}
  aerobic.TSS: {column: MLSS, error: {scale: log}}

periods:
  calibration: [2024-03-01, 2024-04-15]
  validation: [2024-04-16, 2024-04-30]

# The fractions take the laboratory's mean and standard error as their priors.
estimate: [mu_A, influent.fractions.S_I, influent.fractions.X_I]

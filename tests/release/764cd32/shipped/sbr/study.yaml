# A sequencing batch reactor with four cycles a day.
# log.csv is SYNTHETIC: ../synthesise.py simulates it from the truth that is noted below.
format: 1
name: A sequencing batch reactor (synthetic data)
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
    basin: {volume: 2000, DO: 2}      # at its lowest level
  sbr:
    timetable: [fill: 1 h, mix: 45 min, react: 2.5 h, settle: 50 min, decant: 45 min, waste: 10 min]
    SVI: 110
    non_settleable: 0.003
  waste: {srt: 18}

observations:
  effluent.NH4: {column: NH4_out, sampling: composite, error: {scale: log}}
  effluent.NOx: {column: NOx_out, sampling: composite, error: {scale: log}}
  basin.TSS: {column: MLSS, error: {scale: log}}

periods:
  calibration: [2024-03-01, 2024-04-09]
  validation: [2024-04-10, 2024-04-29]

estimate:
  mu_A: {}                                        # truly 0.6
  K_OH: {}                                        # truly 0.4
  influent.fractions.X_I: {bounds: [0.05, 0.4]}   # truly 0.2

steps: [fit, sample, validate]

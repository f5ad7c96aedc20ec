# The plant of the tutorial. export.csv is SYNTHETIC: make_data.py simulates it from the truth
# that is noted below, with a wastage meter that reads 30 % high.
name: The tutorial's plant
model: asm1_corrected
data:
  log: {file: export.csv, synthetic: true}

temperature: Water Temp
influent:
  flow: Inf Flow
  COD: Inf COD
  TN: Inf TN
  NH4: Inf NH4-N
  fractions: {S_I: 0.05, S_S: 0.20, X_I: 0.15, X_S: rest}
plant:
  tanks:
    anoxic: {volume: 3000}
    east: {volume: 3500, DO: 2}
    west: {volume: 3500, DO: 2}
  lanes:
    one: {tanks: [east], share: 0.5}
    two: {tanks: [west], share: 0.5}
  settler: {type: point, non_settleable: 0.003, area: 1200}
  return_sludge: {flow: RAS Flow}
  waste: {flow: WAS Flow}

balances:
  apply: true
  measured:
    influent.flow: {error: 2%}
    effluent.flow: {column: Eff Flow, error: 2%}
    underflow.TSS: RAS TSS
    influent.TP: {column: Inf TP, error: 3%}
    effluent.TP: Eff TP
    waste.TP: {column: WAS TP, error: 3%}

observations:
  east.TSS: {column: MLSS, error: {scale: log}}
  effluent.NH4: {column: Eff NH4-N, sampling: composite, error: {scale: log}}
  effluent.NOx: {column: Eff NOx-N, sampling: composite, error: {scale: log}}
periods:
  calibration: [2025-01-01, 2025-08-31]
  validation: [2025-09-01, 2025-12-31]
estimate:
  influent.fractions.X_I: {bounds: [0.05, 0.4]}   # truly 0.2
  mu_A: {bounds: [0.3, 1.5]}                      # truly 0.65

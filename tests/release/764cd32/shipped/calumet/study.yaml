# Battery B of the Calumet Water Reclamation Plant, Chicago, June to November 2021 (measured).
# The workbook is read as its author published it.
format: 1
name: Calumet, battery B, 2021
model: asm1_corrected
seed: 1

data:
  battery: &workbook
    url: https://raw.githubusercontent.com/mckfarm/calumet_s2ebpr/b56131214a5847ac83ff11d75cc67947b6f3a90d/data/performance_data.xlsx
    sha256: 8808ab9ae65310522067f40b815ed53bcd3f1a0e5b12261072abe6eaef82f01e
    credit: McKenna Farmer, Northwestern University, and the plant's operator (MIT licence).
    sheet: batteryB
  settled: {<<: *workbook, sheet: pe}
  raw: {<<: *workbook, sheet: Nitrogen Data (raw)}

assumptions:
  - The volume, 62,000 m3, is the author's figure for battery A. Battery B is taken to be the same.
  - The battery is taken as three equal aerated tanks in series.
  - DO was not recorded and is held at 2 g/m3. K_OH is estimated, and stands for any low-DO zones.
  - Water temperature was not recorded (the workbook's is that of the air) and is held at 20 °C.
  - COD was not measured. It is BOD5 times an estimated ratio, in fractions typical of settled sewage.
  - Influent nitrate is mostly below its detection limit, and is taken as zero.
  - Effluent solids were not recorded. The settler lets 0.3 % of the solids concentration through.
  - Mineral solids were not measured, so the model's solids are compared with MLVSS.
  - The solids in the waste were not recorded. A scale on its flow stands for them.
  - Laboratory samples are taken as 24 h composites from midnight.

temperature: 20
time: {start: 2021-06-01, end: 2021-11-30}

influent:
  interpolation: hold
  smoothing: 90 d     # this and the wastage's scale were chosen by cross-validation, June to September
  flow: {column: flow_in, unit: MGD}
  BOD5: BOD
  COD_per_BOD5: 2
  TSS: SS
  TKN: {column: TKN, table: settled}
  NH4: {column: NH3, table: settled}
  fractions: {S_I: 0.10, S_S: 0.25, X_I: 0.15, X_S: rest}

plant:
  tanks:
    first: {volume: 20667, DO: 2}
    middle: {volume: 20667, DO: 2}
    last: {volume: 20666, DO: 2}
  settler: {type: point, non_settleable: 0.003}
  return_sludge: {flow: {column: flow_ras, unit: MGD}}
  waste: {flow: {column: flow_waste, unit: MGD}}

observations:
  # The raw sheet keeps "<0.300", where the tidy one writes 0.2.
  effluent.NH4: {column: batteryB (control) NH3-N, sampling: composite, error: {scale: log}}
  effluent.NOx: {column: batteryB (control) Nox-N, sampling: composite, error: {scale: log}}
  last.VSS: {column: MLVSS, error: {scale: log}}

periods:
  calibration: [2021-06-01, 2021-09-30]
  validation: [2021-10-01, 2021-11-30]

estimate:
  mu_A: {bounds: [0.2, 2]}
  K_OH: {bounds: [0.02, 2]}
  influent.COD_per_BOD5: {bounds: [1.2, 4]}
  influent.fractions.X_I: {bounds: [0.02, 0.5]}
  plant.waste.flow.scale: {bounds: [0.3, 3]}

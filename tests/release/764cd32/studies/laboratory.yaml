# Fractions from a laboratory sheet, BOD in place of COD, and estimates that the data choose.
model: asm2d
data:
  sheet: {file: ../shipped/lab_to_plant/lab.csv, layout: samples, synthetic: true}
  log: {file: bare.csv, columns: [hours, Q], time_unit: h, synthetic: true}
temperature: 15
influent:
  flow: Q
  BOD5: 200
  COD_per_BOD5: 2
  TKN: 50
  NH4: 30
  PO4: 6
  characterisation: {method: stowa, table: sheet, high_load: false, f_BOD: 0.15}
plant:
  tanks: {tank: {volume: 9000, DO: 2}}
  settler: {type: point, non_settleable: 0.002}
  return_sludge: {ratio: 1}
  waste: {srt: 15}
solver: cvodes
estimate: auto
candidates:
  mu_H: {bounds: [3, 9], prior: {type: triangular, mode: 6}}

# Total phosphorus, and dates without a year.
model: asm2d
data: {log: {file: yearless.csv, year: 2021, synthetic: true}}
influent: {flow: Q, COD: 400, TN: 50, NH4: 30, TP: 8, fractions: {S_I: 0.05, S_F: 0.1, S_A: 0.1, X_I: 0.15, X_S: rest}}
plant:
  tanks: {tank: {volume: 9000, DO: 2}}
  settler: {type: point}
  return_sludge: {ratio: 1}
  waste: {srt: 15}
solver: cvodes

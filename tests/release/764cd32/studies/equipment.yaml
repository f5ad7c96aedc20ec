# Every unit of a plant, and the reader's options.
model: asm1
parameter_set: bsm1
parameters: {mu_A: 0.7}
data:
  log:
    {file: export.csv, time: Datum, date_order: day-first, decimal: ",", encoding: cp1252, header_rows: 1,
     layout: wide, timezone: Europe/Berlin, synthetic: true}
exclude:
  - {rule: spikes}
  - {period: [2021-01-04, 2021-01-04], columns: [CSB]}
temperature: {value: 59, unit: °F}
time: {start: 2021-01-01, end: 2021-01-06, step: 1}
initial: {days: 3}
solver: {method: cvodes, rtol: 1e-6, atol: 1e-6}
influent:
  interpolation: hold
  fill: hold
  flow: {column: Q, table: log, unit: m3/h, scale: 1.1, interpolation: linear}
  COD: {column: CSB, fill: linear}
  TSS: 200
  TN: 50
  NH4: 30
  NOx: 1
  alkalinity: 8
  fractions: {S_I: {value: 5, unit: "%"}, S_S: 0.2, X_I: 0.15, X_S: rest}
plant:
  DO_saturation: 8
  primary: {removal: 30%}
  tanks:
    anoxic: {volume: 2000}
    blown: {volume: 1500, air: {flow: 60000, efficiency: 0.15}, aerated: 1, feed: {ratio: 0.1}}
    held: {volume: 1500, DO: 2, feed: {flow: 500}}
    last: {volume: 1500, kLa: 100}
  recycles:
    internal: {from: last, to: anoxic, ratio: 2}
    short: {from: held, to: blown, flow: 1000}
  settler:
    {type: takacs, area: 1500, height: 4, layers: 4, feed_layer: 2, v0: 474, v0_max: 250, r_h: 0.000576,
     r_p: 0.00286, f_ns: 0.00228, X_t: 3000}
  return_sludge: {flow: 18000, to: anoxic}
  waste: {flow: 400, from: last}
  dosing:
    carbon: {to: anoxic, flow: 1, components: {S_S: 400000}}
  controllers:
    oxygen:
      {measure: last.S_O, setpoint: 2, adjust: plant.tanks.last.kLa, limits: [0, 360], gain: 25,
       integral_time: 0.002, tracking_time: 0.001}

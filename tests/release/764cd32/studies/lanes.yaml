# Lanes, a tank out of service, switched air, metal salts, a sewer and a further inflow.
model: asm2d
temperature: 16
time: {end: 3, step: 0.5}
influent:
  flow: 400 m3/h
  COD: 450
  TN: 45
  NH4: 30
  TP: 7
  sewer: {volume: 1000}
  fractions: {S_I: 0.05, S_F: 0.15, S_A: 0.05, X_I: 0.15, X_S: rest}
plant:
  tanks:
    selector: {volume: 600}
    east: {volume: 4000, DO: 2}
    west: {volume: 4000, switched: {measure: west.NH4, on_at: 3, off_at: 1}, kLa: 150, out_of_service: [[40, 50]]}
  lanes:
    lane_1: {tanks: [east], share: 45%}
    lane_2: {tanks: [west], share: rest}
  inflows:
    liquor: {to: selector, flow: 50, components: {S_NH4: 600, S_ALK: 50}}
  dosing:
    ferric: {to: east, metal: FeCl3, flow: 200 L/d, strength: 560 g/L}
  settler: {type: point, blanket: 300}
  return_sludge: {ratio: 1}
  waste: {MLSS: 3500}

# Kinetics from one acetate pulse on activated sludge (measured).
format: 1
name: Acetate respirogram
model: asm1

data:
  vessel:
    url: https://raw.githubusercontent.com/stijnvanhoey/phd_ipynb_respiro_showcases/24596f098d161ed97f9f4fcc275d59f2a34e5b1c/bayesian_story/respirometer_data.txt
    sha256: 7afd17319371d802266aac352d18ea05cdf4aae345ebc86d647968b8315c2a64
    credit: Cierkens et al. and Stijn Van Hoey, Ghent University (BSD-2).

assumptions:
  - The dose (58.48 g COD/m3) and the biomass (675 g COD/m3) are the authors' figures. mu_H is relative to that biomass.
  - The record is the exogenous OUR, so decay is set to zero.
  - Oxygen and ammonium are taken as plentiful, and the temperature as 20 °C.
  - ASM1 has no lag, so the first minute, in which the uptake starts, is left out.
  - ASM1 has no storage either. The yield and mu_H are apparent ones, which include it.

temperature: 20
parameters: {b_H: 0, K_OH: 0.02}

plant:
  tanks:
    vessel: {volume: 1 L, DO: 7}
initial:
  components: {S_S: 58.48, X_BH: 675, S_NH: 20, S_ALK: 7}

exclude:
  - {period: [0, 0.0007]}

observations:
  vessel.OUR: OURex

estimate:
  mu_H: {bounds: [1, 13]}
  K_S: {bounds: [0.05, 20], start: 1}
  Y_H: {bounds: [0.5, 0.9]}

steps: [fit, sample, validate]

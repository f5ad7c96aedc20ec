format: 1
name: asm2
extends: asm2d
title: Activated Sludge Model No. 2, in which phosphorus organisms do not denitrify
source: Gujer, Henze, Mino, Matsuo, Wentzel and Marais 1995, as ASM2d without its two anoxic processes of PAO

parameters:
  eta_NO3_PAO: null

parameter_sets:
  default:
    source: The set "default" of asm2d (Henze et al. 1999). The values of the 1995 report may differ.
    values: {eta_NO3_PAO: null}

processes:
  anoxic storage of polyphosphate: null
  anoxic growth of PAO: null

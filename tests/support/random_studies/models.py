"""The models of random studies. Most take a tiny one, which loads and compiles quickly."""

from dataclasses import dataclass, field, replace
from functools import cache
from importlib.metadata import entry_points

import calib
from random_studies.amounts import TEMPERATURE

_INSTALLED = sorted(point.name for point in entry_points(group="calib.models"))

_TINY = """\
name: tiny
components:
  S_S: {unit: g COD/m3, phase: soluble, COD: 1}
  X_I: {unit: g COD/m3, phase: particulate, COD: 1}
  X_H: {unit: g COD/m3, phase: particulate, COD: 1, N: 0.05, role: biomass}
  S_O: {unit: g O2/m3, phase: soluble, COD: -1, role: oxygen}
  S_NH: {unit: g N/m3, phase: soluble, N: 1}
parameters:
  mu: {unit: 1/d, range: [3, 6], theta: 1.04}
  b: {unit: 1/d, range: [0.15, 0.25]}
parameter_sets:
  invented: {source: tests, temperature: 20, values: {mu: 4, b: 0.2}}
processes:
  growth:
    rate: mu * monod(S_S, 40) * monod(S_O, 0.3) * monod(S_NH, 0.1) * X_H
    stoichiometry: {S_S: -5/3, X_H: 1, S_O: -2/3, S_NH: -0.05}
  decay:
    rate: b * monod(S_O, 0.3) * X_H
    stoichiometry: {X_H: -1, X_I: 0.2, S_O: -0.8, S_NH: 0.05}
measured:
  COD: {unit: g COD/m3, value: S_S + X_I + X_H}
  NH4: {unit: g N/m3, value: S_NH}
  TN: {unit: g N/m3, value: S_NH + 0.05 * X_H}
  TSS: {unit: g TSS/m3, value: 0.75 * (X_I + X_H)}
influent: {fractions: [S_S, X_I], components: {S_NH: NH4 + NOx + organic_N}}
"""
_GASSING = """\
  gas from ammonium:
    rate: 0.001 * monod(S_NH, 5) * monod(S_O, 0.3) * X_H
    stoichiometry: {S_NH: -1, S_O: -2, S_G: 1}
"""
_CLOSED = "name: closed\nextends: asm2d\ncomponents: {S_N2: {phase: soluble}}\n"


@dataclass(frozen=True)
class Gas:
    """A component that aeration strips."""

    name: str
    kLa_ratio: float
    saturation: float

    @property
    def keys(self):
        own = f"kLa_ratio: {self.kLa_ratio}, saturation: {self.saturation}, molar_mass: 28"
        return f"stripping: {{{own}}}"


@dataclass(frozen=True)
class Model:
    """Each keeps its nitrogen gas in the water or shows its emission, so nothing leaves unseen."""

    name: str
    # That of its file, unless it is installed.
    text: str | None
    parameter_set: str
    # Rates, with their values in that set.
    parameters: dict
    # Of COD, and the last takes the rest.
    fractions: dict
    # A seed of sludge, in g/m3.
    sludge: dict
    # What the air takes down.
    pollutant: str
    substrate: str = "S_S"
    oxygen: str = "S_O"
    ammonium: str = "S_NH"
    # For each conserved thing, what a unit of a place's variables holds of it. COD leaves out
    # dissolved oxygen.
    contents: dict = field(default_factory=dict)
    # Whether metal salts become a hydroxide of its own.
    precipitates: bool = False
    gas: Gas | None = None

    @property
    def is_tiny(self):
        return self.name == "tiny.yaml"


TINY = Model(
    "tiny.yaml",
    _TINY,
    "invented",
    {"mu": 4, "b": 0.2},
    {"X_I": 0.15, "S_S": 0.85},
    {"X_H": 1000},
    "S_S",
    contents={"COD": {"COD": 1}, "nitrogen": {"TN": 1}},
)
ASM1 = Model(
    "asm1_corrected",
    None,
    "default",
    {"mu_A": 0.8, "b_H": 0.62},
    {"S_I": 0.05, "S_S": 0.2, "X_I": 0.15, "X_S": 0.6},
    {"X_BH": 1000, "X_BA": 80},
    "NH4",
    contents={
        "COD": {"COD": 1, "S_NO": -32 / 7, "S_N2": -12 / 7},
        "nitrogen": {"TN": 1, "S_N2": 1},
    },
)
ASM2D = Model(
    "closed.yaml",
    _CLOSED,
    "default",
    {"mu_AUT": 1.0, "b_H": 0.4},
    {"S_I": 0.05, "S_F": 0.15, "S_A": 0.05, "X_I": 0.15, "X_S": 0.6},
    {"X_H": 1000, "X_AUT": 80},
    "NH4",
    substrate="S_A",
    oxygen="S_O2",
    ammonium="S_NH4",
    contents={
        "COD": {"COD": 1, "S_NO3": -32 / 7, "S_N2": -12 / 7},
        "nitrogen": {"TN": 1, "S_N2": 1},
        "phosphorus": {"TP": 1},
    },
    precipitates=True,
)


@cache
def _installed(name):
    """Any other model, whose gas leaves unseen."""
    model = calib.load_model(name)
    definition, components = model.definition, model.definition.components
    chosen = definition.default_set or next(iter(definition.parameter_sets))
    values = definition.parameter_sets[chosen].values
    rates = [key for key, own in definition.parameters.items() if own.unit == "1/d"]

    def first(*names):
        return next(one for one in names if one in components)

    return Model(
        name,
        None,
        chosen,
        {key: values[key] for key in rates[:2]},
        ASM1.fractions,
        {key: 300 for key, own in components.items() if own.role == "biomass"},
        "NH4",
        substrate=first("S_S", "S_A"),
        oxygen=first("S_O", "S_O2"),
        ammonium=first("S_NH", "S_NH4"),
        contents={"phosphorus": {"TP": 1}} if "TP" in definition.measured else {},
        precipitates=any(own.role == "hydroxide" for own in components.values()),
    )


def add_model(draft, dice):
    model = [TINY, ASM1, None, ASM2D][dice.pick({0: 91, 1: 5.5, 2: 0.5, 3: 3})]
    # A family of these goes through all the installed models.
    draft.model = model = model or _installed(_INSTALLED[draft.seed % len(_INSTALLED)])
    name, value = dice.own.pick(list(model.parameters.items()))
    optional = {
        "format": 1,
        "name": f"Synthetic study {draft.seed}",
        "parameter_set": model.parameter_set,
        "parameters": {name: value * dice.between(0.9, 1.1)},
        "seed": draft.seed,
        "assumptions": ["Every number is invented."],
    }
    draft.content |= {"model": model.name} | dice.own.some(optional, 0.2)
    if dice.chance(0.8):
        degrees = dice.between(13, 23)
        draft.content["temperature"] = draft.varying(dice, "Temp", degrees, TEMPERATURE, spread=0.1)


def add_gas(draft, dice):
    """The tiny model makes a gas from ammonium, which its TN may count. ASM1 loses its N2."""
    model = draft.model
    if model is ASM1 and dice.chance(0.5):
        gas = Gas("S_N2", 0.9, 15)
        text = f"name: stripped\nextends: {model.name}\ncomponents: {{S_N2: {{{gas.keys}}}}}\n"
        draft.model = replace(model, name="stripped.yaml", text=text, gas=gas)
    elif model is TINY and dice.chance(0.25):
        gas, is_counted = Gas("S_G", dice.pick([0.05, 0.9]), dice.pick([0, 0.2])), dice.chance(0.5)
        component = f"  S_G: {{unit: g N/m3, phase: soluble, COD: -2, N: 1, {gas.keys}}}\n"
        text = model.text.replace("parameters:", f"{component}parameters:")
        text = text.replace("measured:", f"{_GASSING}measured:")
        text = text.replace("0.05 * X_H}", "0.05 * X_H" + " + S_G" * is_counted + "}")
        contents = {"COD": {"COD": 1, "S_G": -2}, "nitrogen": {"TN": 1, "S_G": 1 - is_counted}}
        draft.model = replace(model, text=text, contents=contents, gas=gas)
    draft.content["model"] = draft.model.name

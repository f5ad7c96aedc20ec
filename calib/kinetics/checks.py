"""What a model must satisfy beyond its schema: known names, and continuity."""

import re
from collections.abc import Collection, Iterable, Mapping
from graphlib import CycleError

import numpy as np

from calib.base.documents import Document, Key
from calib.base.wording import listed
from calib.kinetics.balance import contents
from calib.kinetics.expressions import Expression
from calib.kinetics.model import Kinetics
from calib.kinetics.schema import CONSERVED, LAB_VALUES, ModelFile

# A share of the terms' summed sizes. It lets a paper's 2.86 stand beside 20/7, and little more.
CONTINUITY_TOLERANCE = 1e-3
# Outputs that the plant provides at every place.
_RESERVED = ("flow", "OUR", "temperature")
_WORDS = {"COD": "COD", "N": "nitrogen", "P": "phosphorus", "charge": "charge"}


def check_model(model: ModelFile, document: Document) -> None:
    _check_distinct(model, document)
    _check_sets(model, document)
    _check_names(model, document)
    _check_no_cycle(model, document)
    _check_balances(model, document)
    _check_stripping(model, document)
    for values in trial_values(model):
        kinetics = Kinetics(model, values)
        _check_continuity(kinetics, document)
        _check_influent(kinetics, document)


def _check_distinct(model: ModelFile, document: Document) -> None:
    taken = dict.fromkeys(_RESERVED, "the plant's outputs")
    for section in ("components", "parameters", "measured"):
        for name in getattr(model, section):
            if name in taken:
                raise document.error(
                    (section, name), f'"{name}" is already among {taken[name]}; rename it'
                )
            taken[name] = f"the {section}"
    oxygen = [name for name, component in model.components.items() if component.role == "oxygen"]
    if len(oxygen) > 1:
        raise document.error(("components", oxygen[1]), "only one component can be the oxygen")
    for name, parameter in model.parameters.items():
        if parameter.prior.startswith("log-") and parameter.range[0] <= 0:
            raise document.error(
                ("parameters", name), f"the prior of {name} needs a range above zero"
            )


def _known(
    document: Document, key: Key, names: Iterable[str], known: Collection[str], kind: str
) -> None:
    for name in sorted(names):
        document.require((*key, name), name, known, kind)


def _check_sets(model: ModelFile, document: Document) -> None:
    if model.default_set is not None:
        document.require(("default_set",), model.default_set, model.parameter_sets, "parameter set")
    for name, record in model.parameter_sets.items():
        key = ("parameter_sets", name)
        _known(document, (*key, "values"), record.values, model.parameters, "parameter")
        _known(document, (*key, "theta"), record.theta, model.parameters, "parameter")
        if missing := [p for p in model.parameters if p not in record.values]:
            raise document.error(
                (*key, "values"), f'the set "{name}" needs a value for {", ".join(missing)}'
            )


def _check_names(model: ModelFile, document: Document) -> None:
    def uses(formula: Expression, known: Collection[str], *key: str) -> None:
        _known(document, key, formula.names, known, "usable name")

    simulated = [name for name, component in model.components.items() if component.phase != "gas"]
    for name, component in model.components.items():
        for quantity in CONSERVED:
            uses(getattr(component, quantity), model.parameters, "components", name, quantity)
    readable = [*model.parameters, *simulated]
    for name, process in model.processes.items():
        uses(process.rate, readable, "processes", name, "rate")
        key = ("processes", name, "stoichiometry")
        _known(document, key, process.stoichiometry, model.components, "component")
        for column, coefficient in process.stoichiometry.items():
            uses(coefficient, model.parameters, *key, column)
    for name, variable in model.measured.items():
        for part, formula in (("value", variable.value), ("influent", variable.influent)):
            if formula:
                uses(formula, [*readable, *model.measured], "measured", name, part)
    _known(document, ("validity",), model.validity, simulated, "component")
    if model.influent:
        fractions, others = model.influent.fractions, model.influent.components
        _known(document, ("influent", "fractions"), fractions, simulated, "component")
        for name, shares in model.influent.from_lab.items():
            _known(document, ("influent", "from_lab", name), shares, fractions, "fraction")
            for share in shares.values():
                uses(share, model.parameters, "influent", "from_lab", name)
        rest = [name for name in simulated if name not in fractions]
        _known(document, ("influent", "components"), others, rest, "component")
        for name, formula in others.items():
            known = [*model.parameters, *fractions, *LAB_VALUES]
            uses(formula, known, "influent", "components", name)


def _check_no_cycle(model: ModelFile, document: Document) -> None:
    try:
        model.measuring_order()
    except CycleError as error:
        cycle = error.args[1][::-1]
        # Under `extends`, the line to mend is in the file that was loaded.
        own = [n for n in cycle if document.locate(("measured", n, "value")).path == document.path]
        raise document.error(
            ("measured", (own or cycle)[0], "value"),
            f"measured variables are defined in a circle ({' needs '.join(cycle)}); "
            "write one of them in terms of components",
        ) from None


def _check_balances(model: ModelFile, document: Document) -> None:
    for name, process in model.processes.items():
        key = ("processes", name, "balance")
        _known(document, key, process.balance, model.components, "component")
        for column in process.balance:
            if column in process.stoichiometry:
                raise document.error(key, f'{column} is also in "stoichiometry"; keep one')
            if any(getattr(model.components[column], one).names for one in CONSERVED):
                raise document.error(
                    key, f"what {column} holds depends on a parameter; write its coefficient out"
                )
        if process.balance and np.linalg.matrix_rank(contents(model, process)) < len(
            process.balance
        ):
            raise document.error(
                key, "conservation does not decide all of these; write one's coefficient out"
            )


def _check_stripping(model: ModelFile, document: Document) -> None:
    for name, component in model.components.items():
        if not (record := component.stripping):
            continue
        key = ("components", name, "stripping")
        if component.role == "oxygen":
            raise document.error(key, 'aeration already transfers oxygen; remove "stripping"')
        if component.phase != "soluble":
            raise document.error(
                key, f'only a dissolved gas is stripped; give {name} "phase: soluble"'
            )
        if not any(one.role == "oxygen" for one in model.components.values()):
            raise document.error(
                key, 'a gas is stripped as oxygen is supplied; add a component with "role: oxygen"'
            )
        if not re.fullmatch(r"(g|mol)( [^/]+)?/m3", component.unit):
            raise document.error(
                (*key[:2], "unit"),
                "a stripped gas is counted in grams or moles per m3; write its unit as in "
                '"g N/m3" or "mol/m3"',
            )
        for part, formula in (("kLa_ratio", record.kLa_ratio), ("saturation", record.saturation)):
            _known(document, (*key, part), formula.names, model.parameters, "parameter")
            for label, chosen in model.parameter_sets.items():
                if not 0 <= (value := float(formula(chosen.values))) < np.inf:
                    raise document.error(
                        (*key, part),
                        f'the {part} of {name} is {value:g} in the set "{label}"; make it zero or '
                        "more",
                    )


def trial_values(model: ModelFile) -> list[Mapping[str, float]]:
    """Every set, and a draw from the ranges: a row must not balance by coincidence."""
    generator = np.random.default_rng(0)
    ranges = sorted((name, parameter.range) for name, parameter in model.parameters.items())
    drawn = {name: generator.uniform(*bounds) for name, bounds in ranges}
    return [*(record.values for record in model.parameter_sets.values()), drawn]


def _check_continuity(kinetics: Kinetics, document: Document) -> None:
    for process, row in kinetics.stoichiometry.items():
        for quantity in CONSERVED:
            terms = {
                name: float(coefficient * kinetics.content(name, quantity))
                for name, coefficient in row.items()
            }
            total = sum(terms.values())
            if not abs(total) <= CONTINUITY_TOLERANCE * sum(map(abs, terms.values())) < np.inf:
                shown = ", ".join(f"{name} {term:+.4g}" for name, term in terms.items() if term)
                raise document.error(
                    ("processes", process),
                    f'the process "{process}" does not conserve {_WORDS[quantity]}: its terms '
                    f"({shown}) sum to {total:+.4g}; correct its stoichiometry, or the "
                    f"{quantity} content of a component",
                )


def _check_influent(kinetics: Kinetics, document: Document) -> None:
    influent = kinetics.definition.influent
    if influent is None:
        return
    for name, shares in influent.from_lab.items():
        if not abs(sum(float(share(kinetics.parameters)) for share in shares.values()) - 1) < 1e-9:
            raise document.error(("influent", "from_lab", name), "make these shares sum to 1")
    lab = dict(zip(LAB_VALUES, (29.0, 3.0, 11.0, 7.0, 5.0), strict=True))
    values = {**kinetics.parameters, **lab, **dict.fromkeys(influent.fractions, 50.0)}
    sources = {"N": ["NH4", "NOx", "organic_N"], "P": ["PO4"] * influent.takes("PO4")}
    for quantity, names in sources.items():
        given = sum(lab[name] for name in names)
        mapped = sum(
            float(formula(values) * kinetics.content(name, quantity))
            for name, formula in influent.components.items()
        )
        if names and not abs(mapped - given) <= CONTINUITY_TOLERANCE * given:
            raise document.error(
                ("influent", "components"),
                f"the influent map turns {given:g} g of {_WORDS[quantity]} into {mapped:.4g} g; "
                f"give all of {listed(names)} to components",
            )

"""What each stream carries, and the routes of each balance, as hidden outputs.

These count what a laboratory does, unlike the ledger: COD without oxygen and nitrate against it,
and nitrogen without dissolved nitrogen gas. What is converted is taken from the oxygen, nitrate
and gas that reactions use and make, so a model that does not conserve still leaves a gap.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import casadi

from calib.kinetics.model import Kinetics
from calib.plant.ledger import QUANTITIES
from calib.plant.piping import Piping
from calib.plant.streams import Water, solids
from calib.plant.system import column

# A stream's load in g/d or flow in m3/d; the routes of a balance in g/d; and what is held, in g.
KINDS = CARRIED, IN, OUT, CONVERTED, HELD = "carried", "In", "Out", "Converted", "held"
FLOW = "flow"
_MEASURED_AS = {"COD": "COD", "N": "TN", "P": "TP"}
_MARK = " | "
# For each quantity, its content in each component that counts.
Counted = Mapping[str, Mapping[str, casadi.SX]]


class Term(NamedTuple):
    """`what` is a variable of a stream, or the word for a balance's quantity."""

    kind: str
    what: str
    where: str = ""

    @property
    def name(self) -> str:
        return _MARK.join(self)


def terms_among(names: Iterable[str]) -> list[Term]:
    parts = (name.split(_MARK, 2) for name in names)
    return [Term(*own) for own in parts if own[0] in KINDS and len(own) == 3]


def add_mass_flows(piping: Piping) -> None:
    """After the ledger has booked what enters."""
    terms, counted = dict(_carried(piping)), _counted(piping.kinetics)
    for quantity, word in QUANTITIES.items():
        routes = {k: casadi.SX(rate) for k, rate in _routes(piping, quantity, counted).items()}
        if not routes[HELD, ""].is_zero():
            terms |= {Term(k[0], word, k[1]): x for k, x in routes.items() if not x.is_zero()}
    piping.equations.hidden |= {term.name: rate for term, rate in terms.items()}


def _carried(piping: Piping) -> Iterator[tuple[Term, casadi.SX]]:
    """In the water's order."""
    plant, outputs, definition = piping.plant, piping.equations.outputs, piping.kinetics.definition
    if "influent.flow" not in outputs:
        return
    sources = ["influent", "influent.sewer", "primary"]
    sources += [name + part for name in plant.inflows for part in ("", ".sewer")]
    # Each stream's flow, and the place whose water it is. No water flows through a batch reactor.
    streams = {
        k: (f"{k}.flow", k) for k in (*sources, *(() if plant.sbr else piping.route.feeders))
    }
    streams |= {name: (f"{name}.flow", one.source) for name, one in plant.recycles.items()}
    returned = "return sludge" + " (from the settler)" * ("return sludge" in streams)
    streams[returned] = "plant.return_flow", "underflow"
    streams |= {name: (f"{name}.flow", name) for name in ("waste", "effluent")}
    for stream, (flow, place) in streams.items():
        if flow in outputs:
            yield Term(CARRIED, FLOW, stream), outputs[flow].value
            for name in definition.measured or piping.kinetics.components:
                load = outputs[flow].value * outputs[f"{place}.{name}"].value
                yield Term(CARRIED, name, stream), load


def _routes(piping: Piping, quantity: str, counted: Counted) -> dict[tuple[str, str], Any]:
    kinetics, books, plant = piping.kinetics, piping.equations.books, piping.plant
    contents, nothing = counted.get(quantity, {}), dict.fromkeys(kinetics.components, 0)

    def total(entries: Sequence[tuple[Any, Water]]) -> Any:
        sizes, waters = zip(*entries, strict=True) if entries else ((), ())
        weights = column(sizes)

        def amount(name: str) -> casadi.SX:
            return casadi.dot(weights, column(water.get(name, 0) for water in waters))

        if quantity == "TSS" and "TSS" in kinetics.definition.measured:
            return sum(size * solids(kinetics, nothing | {**water}) for size, water in entries)
        return sum(own * amount(name) for name, own in contents.items())

    def after_sewer(place: str) -> str:
        return place + ", after its sewer" * (f"{place}.sewer.flow" in piping.equations.outputs)

    names = ["influent, after primary settling" if plant.primary else after_sewer("influent")]
    names += map(after_sewer, plant.inflows)
    entered = books["entered"]
    routes = {(IN, name): total([entry]) for name, entry in zip(names, entered, strict=False)}
    routes[IN, "doses"] = routes.get((IN, "doses"), 0) + total(entered[len(names) :])
    left = zip(("effluent", "waste sludge"), books.get("left", ()), strict=False)
    routes |= {(OUT, name): total([entry]) for name, entry in left}
    if quantity == "TSS":
        converted = {"lost in reactions, net": -total(books["reacted"])}
    else:
        made = {
            name: sum(volume * rates[name] for volume, rates in books["reacted"])
            for name in kinetics.definition.components
            if name not in contents and not casadi.SX(kinetics.content(name, quantity)).is_zero()
        }
        converted = _converted(kinetics, quantity, made, counted)
        for gas in kinetics.stripped:
            content = casadi.fmax(casadi.SX(kinetics.content(gas, quantity)), 0)
            taken = sum(volume * rates[gas] for volume, rates in books.get("stripped", ()))
            routes[OUT, f"{gas} stripped"] = content * taken
            # What the laboratory does not count had left this balance as it formed.
            converted["to gas"] -= content * taken * (gas not in contents)
    routes |= {(CONVERTED, name): rate for name, rate in converted.items()}
    return routes | {(HELD, ""): total(books["stored"])}


def _counted(kinetics: Kinetics) -> Counted:
    """Those that the model's measured variable counts; without one, all that are not negative."""
    water = {name: casadi.SX.sym(name) for name in kinetics.components}
    measured, found = kinetics.measured(water), {}
    for quantity, variable in _MEASURED_AS.items():
        contents = {name: casadi.SX(kinetics.content(name, quantity)) for name in water}
        names = {k for k, own in contents.items() if not (own.is_constant() and float(own) <= 0)}
        if variable in measured:
            names &= {symbol.name() for symbol in casadi.symvar(casadi.SX(measured[variable]))}
        found[quantity] = {name: own for name, own in contents.items() if name in names}
    return found


def _converted(
    kinetics: Kinetics, quantity: str, made: Mapping[str, Any], counted: Counted
) -> dict[str, Any]:
    """From how fast the components that are not counted are `made`."""

    def of(name: str, what: str = quantity) -> casadi.SX:
        return casadi.SX(kinetics.content(name, what))

    found = {"to gas": sum(rate * casadi.fmax(of(name), 0) for name, rate in made.items())}
    oxidised = sum(rate * casadi.fmin(of(name), 0) for name, rate in made.items())
    # Nitrate is the most oxidised of these, and a gas has taken electrons on the way from it.
    forms = [name for name in made if not (of(name).is_zero() or of(name, "N").is_zero())]
    if quantity == "COD" and forms:
        nitrate = casadi.mmin(casadi.vertcat(*(of(name) / of(name, "N") for name in forms)))
        gases = [name for name in forms if name not in counted["N"] or name in kinetics.stripped]
        anoxic = sum(made[name] * (of(name) - nitrate * of(name, "N")) for name in gases)
        return {"oxidised by oxygen": oxidised - anoxic, "oxidised by nitrate": anoxic} | found
    return {"oxidised by oxygen": oxidised} | found

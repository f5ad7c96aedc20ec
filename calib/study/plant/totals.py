"""One run's integrals: its means over any span, and how well its balances close."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from calib.base.errors import warn
from calib.inputs.clock import rounded
from calib.plant.integrals import Mean
from calib.plant.ledger import FLOWS, QUANTITIES, STORED, term_name
from calib.plant.mass_flows import HELD, Term, terms_among
from calib.simulation.batches import error_of, run_batch
from calib.simulation.plant import PlantSimulator
from calib.study.observations import mean_of
from calib.study.study import Study, main_outputs

# A balance is open if it misses by more than this share.
MOST_GAP = 0.01
_CARRIED = ("flow", "TSS", "TN", "NH4", "NOx")
_OF_THE_SLUDGE = ("plant.sludge_age", "plant.sludge_production")


@dataclass(frozen=True)
class Closure:
    """A quantity's balance over a run, in kg. `gap` is the share that is not accounted for."""

    entered: float
    left: float
    removed: float
    stored: float
    gap: float


@dataclass(frozen=True)
class Totals:
    """Each of `amounts` is a hidden output at `days`: mostly an integral since the start."""

    study: Study
    days: np.ndarray
    amounts: Mapping[str, np.ndarray]
    # Every number of the study, as it was run.
    numbers: Mapping[str, float]
    # Whether a run that takes no time is at a steady state.
    is_steady: bool

    def mean(self, output: str, first: float = 0, last: float = np.inf) -> float:
        """By flow in a stream and otherwise by time; or the value, of a run that takes no time."""
        amount, basis = (
            self._change(name, first, last) for name in mean_of(output, self.study.record).names
        )
        return amount / basis if basis else float(self.amounts[output][0])

    @property
    def terms(self) -> list[Term]:
        """The streams' loads and the balances' routes."""
        return terms_among(self.amounts)

    def rate(self, term: Term, first: float = 0, last: float = np.inf) -> float:
        """A term's mean over time. That of what is held is how fast it grows."""
        days = min(last, self.days[-1]) - max(first, 0)
        if term.kind == HELD and (self.study.plant_simulator.timeline.windows or not days):
            return 0.0
        if not days:
            return float(self.amounts[term.name][0])
        name = term.name if term.kind == HELD else Mean(term.name, False).names[0]
        return self._change(name, first, last) / days

    def _change(self, name: str, first: float, last: float) -> float:
        if len(self.days) == 1:
            return 0.0
        return np.diff(np.interp([first, last], self.days, self.amounts[name])).item()

    @property
    def closure(self) -> dict[str, Closure]:
        """By the quantities' names. The gap is a share of the largest term."""
        found = {}
        for quantity, word in QUANTITIES.items():
            if (held := self.amounts.get(term_name(quantity, STORED))) is None:
                continue
            flows = [self.amounts[Mean(term_name(quantity, k), False).names[0]] for k in FLOWS]
            if self.study.plant_simulator.timeline.windows:
                # A steady state stores nothing, whatever the next one holds.
                held = held[:1]
            terms = np.array([own[-1] - own[0] for own in (*flows, held)]) / 1000
            # What a plant holds is known only so well, however little passes through it.
            size = max(np.abs(terms).max(), 0.1 * np.abs(held).max() / 1000)
            if size > 0 and self.days[-1] > 0:
                found[word] = Closure(
                    *np.append(terms, (terms[0] - terms[1:].sum()) / size).tolist()
                )
        return found

    def open_balances(self) -> Iterator[str]:
        settler = self.study.record.plant.settler
        for word, own in self.closure.items():
            if abs(own.gap) > MOST_GAP:
                cause = 'Check the model\'s stoichiometry, or lower "solver.rtol".'
                if settler and settler.type == "takacs" and word != QUANTITIES["TSS"]:
                    cause = (
                        "The takacs settler keeps its solids but not their composition, which "
                        'tells where that changes fast. "type: layered" keeps both.'
                    )
                fate = "goes missing" if own.gap > 0 else "comes from nowhere"
                yield (
                    f"The balance of {word} does not close: {100 * abs(own.gap):.1f} % {fate} "
                    f"over the run. {cause}"
                )


def totals_of(study: Study, values: Mapping[str, ArrayLike], outputs: Iterable[str] = ()) -> Totals:
    """Of a study of one plant. It warns of any balance that does not close.

    Besides `outputs`, it has the means of the main ones, of the sludge, and of what streams carry.
    It also has every term of the stream table, and of the balances by route. A function has none.
    """
    if not study.has_plant:
        settings = study.simulator.settings
        numbers = dict(zip(settings, settings.rows(values)[0].tolist(), strict=True))
        return Totals(study, np.zeros(1), {}, numbers, False)
    plant, system, timeline = (
        study.record.plant,
        study.plant_simulator.system,
        study.plant_simulator.timeline,
    )
    places = ["influent", "primary", *plant.inflows, "effluent", "waste"]
    usual = [f"{place}.{name}" for place in places for name in _CARRIED]
    usual += [f"{plant.working_tank}.TSS", f"{plant.working_tank}.VSS", *_OF_THE_SLUDGE]
    outputs = sorted({*outputs, *main_outputs(study), *usual} & system.outputs.keys())
    counted = [one for one in QUANTITIES if term_name(one, STORED) in system.hidden]
    means = [mean_of(name, study.record) for name in outputs]
    means += [Mean(term_name(quantity, term), False) for quantity in counted for term in FLOWS]
    terms = terms_among(system.hidden)
    means += [Mean(term.name, False) for term in terms if term.kind != HELD]
    names = [*outputs, *(term_name(one, STORED) for one in counted), *(x.name for x in terms)]
    names += dict.fromkeys(name for mean in means for name in mean.names)
    ends = [end for period in study.periods.values() for end in (period.first, period.last)]
    days = np.append(np.linspace(0, np.ceil(timeline.until), 1 + _pieces(timeline.until)), ends)
    days = np.unique(rounded(np.clip(days.round(7), 0, timeline.until)))
    found = _run(study.plant_simulator.averaging(means), values, days, names)
    is_steady = bool(timeline.windows) or not (timeline.starts_given or timeline.cycle)
    totals = Totals(study, days, *found, is_steady)
    warn(totals.open_balances())
    return totals


def steady_loads(study: Study, values: Mapping[str, ArrayLike]) -> Totals:
    """The terms alone, at the steady state or over its repeating cycle."""
    names = [term.name for term in terms_among(study.plant_simulator.system.hidden)]
    return Totals(study, np.zeros(1), *_run(study.plant_simulator, values, None, names), True)


def _run(
    simulator: PlantSimulator,
    values: Mapping[str, ArrayLike],
    days: np.ndarray | None,
    names: list[str],
) -> tuple[dict[str, np.ndarray], dict[str, float]]:
    """The amounts, and the numbers that gave them."""
    numbers = simulator.settings.rows(values)
    batch = run_batch(simulator, simulator.plan(days, names, single=True), numbers)
    for failure in batch.failures.values():
        raise error_of(simulator, failure, numbers[0])
    amounts = dict(zip(names, batch.values[0], strict=True))
    return amounts, dict(zip(simulator.settings, numbers[0].tolist(), strict=True))


def _pieces(days: float) -> int:
    """One a day, within reason."""
    return int(np.clip(np.ceil(days), 1, 10_000))

"""A drawing of the plant as the study describes it."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Polygon, Rectangle

from calib.base.quantities import Quantity
from calib.plant.equipment_schema import ALWAYS, Lane
from calib.plant.schema import Flow, Plant, Tank, Waste
from calib.report.style import BEFORE, MEASURED, MODEL, Plot
from calib.study import Study

_PITCH, _HALF, _ROW, _FORK = 2.0, 0.75, 1.4, 0.4
_Point = tuple[float, float]


def plant(study: Study) -> Figure:
    """The tanks, settlers and flows, with the values that the study starts from."""
    record, flowing = study.record.plant, study.record.influent is not None
    at, rows = _places(record)
    end = max(x for x, _ in at.values()) + _FORK * bool(record.lanes)
    sewer = study.record.influent.sewer if study.record.influent else None
    left = -_PITCH * (1 + bool(record.primary) + bool(sewer)) * flowing - _HALF
    right = end + _PITCH * (bool(record.settler or record.membrane) + flowing) + _HALF
    runs = _overhead(record, at)
    floor = min(y for _, y in at.values())
    top = 0.7 + 0.4 * len(runs) + 0.25 * bool(rows)
    bottom = floor - (1.5 if record.separator else 0.7)
    inches = min(9.5 / (right - left), 0.85)
    figure = Plot(figsize=(9.5, inches * (top - bottom)))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(left, right), ylim=(bottom, top), aspect="equal")
    axes.axis("off")
    pen = _Pen(axes, max(10 * inches, 3))
    if flowing:
        pen.pipe([(left + 0.3, 0), (right - 0.3, 0)], MEASURED)
        pen.text(left + 0.8, 0.17, "influent")
        pen.text(right - 0.8, 0.17, "decant" if record.sbr else "effluent")
    for name, (first, last, y) in rows.items():
        pen.text(first - _HALF - 0.45, y + 0.25, f"{name}\n{_share(record.lanes[name])}")
        if y:
            fork, join = first - _HALF - 0.9, last + _HALF + 0.4
            pen.pipe([(fork, 0), (fork, y), (join, y), (join, 0)], MEASURED)
    for name, tank in record.tanks.items():
        colour = "#d5e8f5" if tank.has_aeration else "#e8e4da"
        words = [name, _amount(tank.volume, "m3"), _aeration(tank), _operation(record, name)]
        pen.box(*at[name], colour, "\n".join(filter(None, words)))
    if sewer:
        words = ["sewer", _amount(sewer.volume, "m3")]
        pen.box(-_PITCH * (1 + bool(record.primary)), 0, "white", "\n".join(words))
    if record.primary:
        pen.settler(-_PITCH, "primary")
    for level, (source, target, label) in enumerate(runs):
        (x, y), height = at[target], 0.8 + 0.4 * level
        x += -0.4 + 0.1 * (level % 4) if source else 0.15
        start = [source, (source[0], height)] if source else []
        pen.pipe([*start, (x, height), (x, y + 0.5)], MODEL if source else MEASURED)
        pen.text((x + source[0]) / 2 if source else x, height + 0.14, label)
    _sludge(pen, record, at, end + _PITCH, right)
    return figure


def _places(record: Plant) -> tuple[dict[str, _Point], dict[str, tuple[float, float, float]]]:
    """Of each tank; and for each lane, where all lanes begin and end, and its own height."""
    names, lanes = list(record.tanks), [lane.tanks for lane in record.lanes.values()]
    taken = [names.index(name) for lane in lanes for name in lane] or [len(names)]
    at = {name: (_PITCH * i, 0.0) for i, name in enumerate(names[: min(taken)])}
    first = _PITCH * min(taken) + 2 * _FORK
    last = first + _PITCH * (max(map(len, lanes), default=1) - 1)
    for row, lane in enumerate(lanes):
        at |= {name: (first + _PITCH * i, -_ROW * row) for i, name in enumerate(lane)}
    at |= {k: (last + _FORK + _PITCH * i, 0.0) for i, k in enumerate(names[max(taken) + 1 :], 1)}
    return at, {name: (first, last, -_ROW * row) for row, name in enumerate(record.lanes)}


def _overhead(record: Plant, at: dict[str, _Point]) -> list[tuple[_Point | None, str, str]]:
    """Each pipe above the tanks: where it starts, if in the plant; its tank; and its label."""
    runs: list[tuple[_Point | None, str, str]] = [
        ((at[r.source][0] + 0.4, at[r.source][1] + 0.5), r.to, f"{name}, {_flow(r)}")
        for name, r in record.recycles.items()
    ]
    runs += [((-1.1, 0), k, f"feed, {_flow(t.feed)}") for k, t in record.tanks.items() if t.feed]
    runs += [(None, one.to, name) for name, one in record.inflows.items()]
    return runs + [
        (None, one.to, name + f" ({one.metal})" * bool(one.metal))
        for name, one in record.dosing.items()
    ]


def _sludge(pen: "_Pen", record: Plant, at: dict[str, _Point], x: float, right: float) -> None:
    """What keeps the sludge stands at `x`, and its pipes run below the tanks."""
    if not record.waste:
        return
    floor, outlet = min(y for _, y in at.values()), at[list(record.tanks)[-1]]
    if (settler := record.settler) and record.return_sludge:
        notes = [f"SVI {_amount(settler.SVI, '')}"] * bool(settler.SVI)
        notes += ["blanket"] * bool(settler.blanket)
        pen.settler(x, "\n".join(["settler", f"({settler.type})", *notes]))
        target = at[record.return_sludge.to][0] if record.return_sludge.to else min(at.values())[0]
        corners = [(x, -0.6), (x, floor - 1), (target - 0.3, floor - 1)]
        for y in [y for own, y in at.values() if own == target]:
            pen.pipe([*corners, (target - 0.3, y - 0.5)], BEFORE)
        pen.text((x + target) / 2, floor - 0.85, f"return, {_flow(record.return_sludge)}")
        outlet = x - 0.4, floor - 0.5
    elif record.membrane:
        pen.box(x, 0, "white", "membrane")
    elif record.sbr:
        phases = [f"{one.kind} {_amount(one.lasts, 'd')}" for one in record.sbr.timetable or ()]
        rows = [" → ".join(phases[i : i + 2]) for i in range(0, len(phases), 2)]
        steps = " →\n".join(rows) or "by logged signals"
        pen.text(outlet[0] - 1.2, -1.0, steps.replace("_", " "))
    x, y = at.get(record.waste.source, outlet)
    pen.pipe([(x + 0.4, y - 0.5), (x + 0.4, floor - 1.25), (right - 0.3, floor - 1.25)], BEFORE)
    pen.text(right - 1.2, floor - 1.1, f"waste, {_wastage(record.waste)}")


def _share(lane: Lane) -> str:
    if lane.share is None:
        return _amount(lane.flow, "m3/d")
    return "rest" if lane.share.value is None else f"{lane.share.value:g}{lane.share.unit or ''}"


def _operation(record: Plant, name: str) -> str:
    tank, mixing = record.tanks[name], record.back_mixing
    ways = {
        "back-mixed": mixing and name in (mixing.tanks or record.tanks),
        "in batches": record.sbr,
        "by timer": tank.timer,
        "switched": tank.switched or tank.aerated,
        "out of service" if tank.out_of_service == ALWAYS else "at times out": tank.out_of_service,
    }
    return ",\n".join(words for words, holds in ways.items() if holds)


def _amount(quantity: Quantity | None, unit: str) -> str:
    if quantity is None or quantity.value is None:
        return "logged"
    return f"{quantity.value:,g} {quantity.unit or unit}".strip()


def _flow(flow: Flow) -> str:
    return _amount(flow.flow, "m3/d") if flow.flow else f"ratio {_amount(flow.ratio, '')}"


def _wastage(waste: Waste) -> str:
    if waste.srt or waste.MLSS:
        return (
            f"SRT {_amount(waste.srt, 'd')}" if waste.srt else f"MLSS {_amount(waste.MLSS, 'g/m3')}"
        )
    return _amount(waste.flow, "m3/d") if waste.flow else _amount(waste.solids, "kg/d")


def _aeration(tank: Tank) -> str:
    if tank.DO or tank.kLa:
        return f"DO {_amount(tank.DO, 'g/m3')}" if tank.DO else f"kLa {_amount(tank.kLa, '/d')}"
    return "air flow" if tank.air else "unaerated"


class _Pen:
    def __init__(self, axes: Axes, size: float) -> None:
        self._axes, self._size = axes, size

    def text(self, x: float, y: float, words: str) -> None:
        self._axes.text(x, y, words, ha="center", va="center", fontsize=self._size, zorder=3)

    def pipe(self, corners: list[tuple[float, float]], colour: str) -> None:
        self._axes.plot(*zip(*corners, strict=True), color=colour, linewidth=1, zorder=1)
        arrow = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0}
        self._axes.annotate("", corners[-1], corners[-2], arrowprops=arrow, zorder=1)

    def box(self, x: float, y: float, colour: str, words: str) -> None:
        shape = Rectangle((x - _HALF, y - 0.5), 2 * _HALF, 1, fc=colour, ec=MEASURED, zorder=2)
        self._axes.add_patch(shape)
        self.text(x, y, words)

    def settler(self, x: float, words: str) -> None:
        shape = [(x - 0.65, 0.45), (x + 0.65, 0.45), (x + 0.65, -0.2), (x, -0.6), (x - 0.65, -0.2)]
        self._axes.add_patch(Polygon(shape, fc="white", ec=MEASURED, zorder=2))
        self.text(x, 0.08, words)

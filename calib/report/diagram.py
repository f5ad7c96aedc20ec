"""A drawing of the plant as the study describes it."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Polygon, Rectangle

from calib.base.quantities import Quantity
from calib.plant.schema import Flow, Plant, Tank, Waste
from calib.report.style import BEFORE, MEASURED, MODEL
from calib.study import Study

_PITCH, _HALF = 2.0, 0.75


def plant(study: Study) -> Figure:
    """The tanks, settlers and flows, with the values that the study starts from."""
    record, flowing = study.record.plant, study.record.influent is not None
    at = {name: _PITCH * i for i, name in enumerate(record.tanks)}
    sewer = study.record.influent.sewer if study.record.influent else None
    left = -_PITCH * (1 + bool(record.primary) + bool(sewer)) * flowing - _HALF
    right = _PITCH * (len(at) - 1 + bool(record.settler) + flowing) + _HALF
    feeds = [tank for tank in record.tanks.values() if tank.feed]
    above = len([*record.recycles, *record.dosing, *record.inflows, *feeds])
    top, bottom = 0.7 + 0.4 * above, -1.5 if record.settler else -0.7
    inches = min(9.5 / (right - left), 0.85)
    figure = Figure(figsize=(9.5, inches * (top - bottom)))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(left, right), ylim=(bottom, top), aspect="equal")
    axes.axis("off")
    pen = _Pen(axes, max(10 * inches, 3))
    if flowing:
        pen.pipe([(left + 0.3, 0), (right - 0.3, 0)], MEASURED)
        pen.text(left + 0.8, 0.17, "influent")
        pen.text(right - 0.8, 0.17, "effluent")
    for name, tank in record.tanks.items():
        colour = "#d5e8f5" if tank.has_aeration else "#e8e4da"
        pen.box(at[name], colour, f"{name}\n{_amount(tank.volume, 'm3')}\n{_aeration(tank)}")
    if sewer:
        pen.box(
            -_PITCH * (1 + bool(record.primary)), "white", f"sewer\n{_amount(sewer.volume, 'm3')}"
        )
    if record.primary:
        pen.settler(-_PITCH, "primary")
    _overhead(pen, record, at)
    if record.settler and record.return_sludge and record.waste:
        x, target = _PITCH * len(at), at[record.return_sludge.to or next(iter(at))]
        pen.settler(x, f"settler\n({record.settler.type})")
        pen.pipe([(x, -0.6), (x, -1.0), (target - 0.3, -1.0), (target - 0.3, -0.5)], BEFORE)
        pen.text((x + target) / 2, -0.85, f"return, {_flow(record.return_sludge)}")
        source, waste = at.get(record.waste.source, x), record.waste
        outlet = (x, -1.0) if source == x else (source + 0.4, -0.5)
        pen.pipe([outlet, (outlet[0], -1.25), (right - 0.3, -1.25)], BEFORE)
        pen.text(right - 1.4, -1.1, f"waste, {_wastage(waste)}")
    return figure


def _overhead(pen: "_Pen", record: Plant, at: dict[str, float]) -> None:
    runs = [
        (at[r.source] + 0.4, 0.5, r.to, f"{name}, {_flow(r)}")
        for name, r in record.recycles.items()
    ]
    runs += [
        (-1.1, 0, name, f"feed, {_flow(t.feed)}") for name, t in record.tanks.items() if t.feed
    ]
    for level, (x, y, target, label) in enumerate(runs):
        height, end = 0.8 + 0.4 * level, at[target] - 0.4 + 0.1 * (level % 4)
        pen.pipe([(x, y), (x, height), (end, height), (end, 0.5)], MODEL)
        pen.text((x + end) / 2, height + 0.14, label)
    added = {name: at[one.to] for name, one in record.inflows.items()}
    added |= {name: at[one.to] for name, one in record.dosing.items()}
    for level, (name, x) in enumerate(added.items(), start=len(runs)):
        height = 0.8 + 0.4 * level
        pen.pipe([(x + 0.15, height), (x + 0.15, 0.5)], MEASURED)
        pen.text(x + 0.15, height + 0.14, name)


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

    def box(self, x: float, colour: str, words: str) -> None:
        shape = Rectangle((x - _HALF, -0.5), 2 * _HALF, 1, fc=colour, ec=MEASURED, zorder=2)
        self._axes.add_patch(shape)
        self.text(x, 0, words)

    def settler(self, x: float, words: str) -> None:
        shape = [(x - 0.65, 0.45), (x + 0.65, 0.45), (x + 0.65, -0.2), (x, -0.6), (x - 0.65, -0.2)]
        self._axes.add_patch(Polygon(shape, fc="white", ec=MEASURED, zorder=2))
        self.text(x, 0.08, words)

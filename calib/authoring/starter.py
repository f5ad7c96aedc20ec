"""Write the study that a modeller would start from, given a user's tables. Guesses are marked."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from calib.authoring.drafting import Draft, line, moments, others
from calib.authoring.editing import comment, flow
from calib.authoring.examples import make_room
from calib.authoring.exports import Export, read_exports
from calib.authoring.guesses import Guess
from calib.authoring.paths import relative
from calib.base.units import conversion
from calib.inputs.quality.meanings import mentions

_HEAD = """\
# A starter study. Columns were matched by their names and values, and every line that is marked
# CHECK is a guess. Mend those, above all the plant; then run `calib check` and `calib improve`.
"""
_TYPICAL = {"flow": 10_000, "COD": 400, "TN": 45, "NH4": 30}
_OBSERVED = {
    "effluent": ("COD", "NH4", "NOx", "TKN", "TN", "TSS"),
    "tank": ("NH4", "NOx", "TSS", "VSS"),
}
# The usual least and most of each sludge flow, as a share of the influent's.
_SHARES = {"return": (0.1, 3), "waste": (0.001, 0.1)}
# Grams of oxygen to supply for a gram of each load, and those that a m3 of air gives at 15 %.
_DEMAND = {"COD": 0.9, "BOD5": 1.8, "TN": 4.5, "TKN": 4.5}
_EFFICIENCY, _FROM_AIR = 0.15, 45
_MOST_LISTED = 60


def write_starter(folder: Path, paths: Sequence[Path], options: Mapping[str, Any]) -> Path:
    exports, passed = read_exports(paths, options)
    make_room(folder, ["study.yaml"])
    (folder / "study.yaml").write_text(_Starter(exports).text(folder, passed), encoding="utf-8")
    return folder / "study.yaml"


class _Starter:
    def __init__(self, exports: Sequence[Export]) -> None:
        self._draft, self._observed = Draft(exports), list[pd.Index]()
        # The influent's flow as the study will read it, and the unit that its column is taken in.
        self._flow, self._unit = float(_TYPICAL["flow"]), "m3/d"
        self._estimates = line("mu_A", {}) + line("K_OH", {})
        self._oxygen: Guess | None = None
        self._demand = 0.0

    def text(self, folder: Path, passed: Sequence[str]) -> str:
        draft = self._draft
        simulated = [self._influent(), self._temperature(), self._plant()]
        observations = self._observations()
        assumed = [
            "The tanks and the recycle are placeholders, not this plant's.",
            "The COD fractions are typical values, not measured ones.",
            *(f"No column gives {key} throughout; it is a guess." for key in draft.missing),
        ]
        excluded = "".join(f"  - {flow(one)}\n" for one in draft.exclusions)
        sections = [
            _HEAD + "".join(comment(f"Passed over: {text}.") for text in passed),
            f"format: 1\nname: {flow(folder.resolve().name)}\nmodel: asm1_corrected\n",
            self._data(folder),
            excluded and f"exclude:  # CHECK: values that look like typing errors\n{excluded}",
            "assumptions:  # CHECK: the report prints these, so keep them true\n"
            + "".join(f"  - {one}\n" for one in assumed),
            *simulated,
            observations,
            self._periods(),
            f"estimate:  # by default within the model's own ranges\n{self._estimates}",
        ]
        return "\n".join(filter(None, sections))

    def _data(self, folder: Path) -> str:
        text, used = "data:\n", {one.export.name for one in self._draft.used}
        for export in self._draft.exports:
            table, files = export.table, [relative(path, folder) for path in export.table.paths]
            names = [
                name + f" ({table.units.get(name)})" * (name in table.units)
                for name in table.values
            ]
            more = f", and {len(names) - _MOST_LISTED} more" * (len(names) > _MOST_LISTED)
            text += comment(f"{export.name} has: {', '.join(names[:_MOST_LISTED])}{more}", 2)
            entry = {"file": files if files[1:] else files[0], **export.options}
            if derived := self._draft.derived.get(export.name):
                entry["derive"] = derived
            is_idle = used and export.name not in used
            text += line("# " * bool(is_idle) + flow(export.name), entry)
        return text

    def _influent(self) -> str:
        draft, flows = self._draft, self._draft.find("flow", "influent", None)
        # The densest record follows storms best.
        flows.sort(key=lambda one: not one.is_probe)
        text = "influent:\n"
        if flows:
            first, doubt = flows[0], self._take_flow(flows[0])
            unit = None if first.unit or self._unit == "m3/d" else self._unit
            cited = draft.screened(first, 10 * first.values.median(), unit=unit)
            text += line("flow", cited, doubt, others(flows))
        else:
            text += self._typical("flow")
        found = {key: draft.find(key, "influent") for key in ("COD", "BOD5", "TN", "TKN", "NH4")}
        carbon = "BOD5" if found["BOD5"] and not found["COD"] else "COD"
        nitrogen = "TKN" if found["TKN"] and not found["TN"] else "TN"
        for key, typical in ((carbon, _TYPICAL["COD"]), (nitrogen, _TYPICAL["TN"])):
            self._demand += _DEMAND[key] * (found[key][0].values.mean() if found[key] else typical)
        stand_ins = {nitrogen: (found["NH4"], 1.5), "NH4": (found[nitrogen], 0.65)}
        for key in (carbon, nitrogen, "NH4"):
            other, scale = stand_ins.get(key, ([], 1))
            if own := found[key]:
                doubts = own[0].doubt, draft.shortfall(own[0]), others(own)
                text += line(key, draft.screened(own[0], own[0].most), *doubts)
            elif other:
                draft.missing.append(f"the influent's {key}")
                text += line(key, draft.cite(other[0], scale=scale), "a typical ratio")
            else:
                text += self._typical(key)
        text += line("COD_per_BOD5", 2, "a typical ratio") * (carbon == "BOD5")
        shares = {"S_I": 0.05, "S_S": 0.2, "X_I": 0.15, "X_S": "rest"}
        text += line("fractions", shares, "typical shares of the COD")
        if flows and flows[0].is_probe:
            text += line("interpolation", "linear")
        if flows and any(not own[0].is_probe for own in found.values() if own):
            text += line(
                "smoothing", "30 d", "single samples are noisy; improve tries other widths"
            )
        return text

    def _take_flow(self, guess: Guess) -> str:
        """It sets the span of the run, and the size of the placeholders."""
        self._flow, self._unit = guess.values.median(), guess.unit or "m3/d"
        self._draft.span = guess.values.index[0], guess.values.index[-1]
        if guess.unit:
            return ""
        stated = [one for one in self._draft.find("flow", "effluent", "influent") if one.unit]
        if stated and 16 < stated[0].values.median() / max(self._flow, 1e-9) < 36:
            self._flow, self._unit = 24 * self._flow, "m3/h"
        elif 0 < self._flow < 100:
            self._flow, self._unit = conversion("MGD", "m3/d")[0] * self._flow, "MGD"
        return f"the file gives no unit, so it is taken as {self._unit}"

    def _typical(self, key: str) -> str:
        self._draft.missing.append(f"the influent's {key}")
        return line(key, _TYPICAL[key], "a guess; name a column if there is one")

    def _temperature(self) -> str:
        draft, text = self._draft, ""
        if draft.span and len(draft.exports) > 1:
            start, end = moments(pd.Index(draft.span))
            text = f"time: {{start: {start}, end: {end}}}  # where the flow was recorded\n"
        for guess in draft.find("temperature", None, "influent", "effluent"):
            unit = "°F" if not guess.unit and guess.values.median() > 45 else None
            degrees = (guess.values - 32) / 1.8 if unit else guess.values
            # Air is often colder than any sewage.
            if degrees.between(3, 42).mean() > 0.97 and not mentions(
                guess.column, "air|ambient|outdoor|气温"
            ):
                cited = draft.screened(replace(guess, values=degrees), 42, unit=unit)
                doubt = f"taken as the water's, in {unit or '°C'}" * (not guess.unit)
                return text + line("temperature", cited, doubt, indent=0)
        draft.missing.append("the temperature")
        return text + line("temperature", 20, "a guess; name a column if there is one", indent=0)

    def _plant(self) -> str:
        anoxic, aerobic = (max(round(self._flow * hours / 24), 1) for hours in (5, 10))
        aeration, doubts = self._aeration()
        recycle = {"from": "aerobic", "to": "anoxic", "ratio": 3}
        return (
            "plant:\n  # CHECK: in m3 of all trains together, in the water's order. Now: 15 h\n"
            "  tanks:\n"
            + line("anoxic", {"volume": anoxic}, indent=4)
            + line("aerobic", {"volume": aerobic, **aeration}, *doubts, indent=4)
            + "  recycles:\n"
            + line("internal", recycle, "a guess", indent=4)
            + line("settler", {"type": "point", "non_settleable": 0.002}, "a guess")
            + self._sludge_flow("return_sludge", "return", {"ratio": 1})
            + self._sludge_flow("waste", "waste", {"srt": 15})
        )

    def _aeration(self) -> tuple[dict[str, Any], list[str]]:
        """Logged air drives the tank, and its DO is then observed. Otherwise the DO drives it."""
        draft = self._draft
        air, oxygen = self._covering("air", None), self._covering("DO", "tank")
        self._oxygen = draft.combined(oxygen, "mean DO", False) if oxygen else None
        if air and (blown := draft.combined(air, "total air", True)).values.mean() > 0:
            needed = self._demand * self._flow / (_FROM_AIR * blown.values.mean())
            unit = blown.unit or ("m3/h" if needed > 5 else "m3/d")
            scale = float(f"{needed / (24 if unit == 'm3/h' and not blown.unit else 1):.2g}")
            bounds = {"bounds": [scale / 4, scale * 4]}
            self._estimates += line("plant.tanks.aerobic.air.flow.scale", bounds)
            cited = draft.screened(blown, np.inf, unit=unit, scale=scale)
            doubts = [blown.doubt, f"taken as {unit}" * (not blown.unit), "scaled to suit the load"]
            return {"air": {"flow": cited, "efficiency": _EFFICIENCY}}, doubts
        if not (driver := self._oxygen):
            draft.missing.append("the DO")
            partial = map(draft.shortfall, draft.find("DO", "tank")[:1])
            return {"DO": 2}, ["the DO is a guess", *partial]
        self._oxygen = None
        return {"DO": draft.screened(driver, 15)}, [driver.doubt]

    def _covering(self, variable: str, place: str | None) -> list[Guess]:
        """Those that were logged through most of the run."""
        return [one for one in self._draft.find(variable, place) if not self._draft.shortfall(one)]

    def _sludge_flow(self, key: str, place: str, otherwise: dict[str, float]) -> str:
        found = self._covering("flow", place)
        for guess in found:
            unit = (
                None
                if guess.unit
                else "gal/d"
                if mentions(guess.column, "gal(?:lons)?")
                else self._unit
            )
            factor = conversion(unit, "m3/d")[0] if unit else 1
            least, most = (share * self._flow / factor for share in _SHARES[place])
            if least < guess.values.clip(0, 10 * most).mean() < most:
                cited = self._draft.screened(
                    guess, 10 * most, unit=None if unit == "m3/d" else unit
                )
                doubt = f"taken as {unit}" if unit else "is this the whole plant's?"
                return line(
                    key,
                    {"flow": cited},
                    doubt,
                    others([guess, *(x for x in found if x is not guess)]),
                )
        self._draft.missing.append(f"the {place} flow")
        unlike = f"{found[0].column} is not of the usual size" if found else ""
        return line(key, otherwise, "a guess; or {flow: COLUMN}", unlike)

    def _observations(self) -> str:
        chosen = {
            f"{place.replace('tank', 'aerobic')}.{key}": found
            for place, keys in _OBSERVED.items()
            for key in keys
            if (found := self._draft.find(key, place))
        } | ({"aerobic.S_O": [self._oxygen]} if self._oxygen else {})
        text = ""
        for output, found in chosen.items():
            guess, keys, doubt = found[0], dict[str, Any](), ""
            if len(guess.values) < 6:
                continue
            if guess.is_probe:
                keys["sensor"], doubt = True, "taken for a probe"
            elif output.startswith("effluent."):
                keys["sampling"], doubt = (
                    "composite",
                    "of the 24 h from its date? If a grab, say so",
                )
            if not guess.is_probe and guess.export.table.values[guess.column].min() > 0:
                keys["error"] = {"scale": "log"}
            cited = self._draft.screened(guess, guess.most, -np.inf, **keys)
            text += line(output, cited, guess.doubt, doubt, others(found))
            self._observed.append(guess.values.index)
        for output, name, bounds in (
            ("effluent.COD", "S_I", [0.01, 0.2]),
            ("aerobic.TSS", "X_I", [0.02, 0.5]),
        ):
            self._estimates += line(f"influent.fractions.{name}", {"bounds": bounds}) * (
                output in chosen
            )
        return "observations:\n" + (
            text or "  # CHECK: effluent.NH4: {column: COLUMN, sampling: composite}\n"
        )

    def _periods(self) -> str:
        """The last third is held out, if every series has begun well before that."""
        if not self._observed:
            return ""
        times = reduce(pd.Index.union, self._observed)
        if isinstance(times, pd.DatetimeIndex) and (days := times.normalize().unique()).size > 14:
            times = days
        split = max(
            2 * len(times) // 3, *(times.searchsorted(own[2], "right") for own in self._observed)
        )
        if split > len(times) - 3:
            return ""
        ends = moments(times[[0, split - 1, split, -1]])
        head = "periods:  # CHECK: choose these before you have seen a fit\n"
        return head + "  calibration: [{}, {}]\n  validation: [{}, {}]\n".format(*ends)

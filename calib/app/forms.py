"""The fields of the page's forms, which follow from the study's schema and what is written."""

import re
from collections.abc import Mapping
from typing import Any, get_args

from calib.app.shapes import Shape, value_at, whole
from calib.authoring.editing import flow
from calib.base.documents import Key
from calib.base.quantities import Constant
from calib.kinetics.registry import installed_models
from calib.plant.symbols import dotted
from calib.study import Study

# What a key that is added starts as, so that the plant still runs. The rest start blank.
_STARTS: dict[str, Any] = {
    **{"volume": 1000, "DO": 2, "kLa": 120, "efficiency": 0.15, "ratio": 1, "flow": 100},
    **{"srt": 15, "MLSS": 3500, "solids": 1000, "removal": 0.3, "area": 1000, "height": 4},
    **{"SVI": 120, "depth": 5, "amplitude": 0.2, "peak": 11, "exponent": 0.5, "ISS": 20},
    **{"smoothing": "30 d", "max": 5, "min": 5, "non_settleable": 0.002, "out_of_service": True},
    **{"air": {"flow": 100_000, "efficiency": 0.15}, "feed": {"ratio": 0.2}},
    **{"return_sludge": {"ratio": 1}, "waste": {"srt": 15}, "back_mixing": {"ratio": 1}},
    **{"settler": {"type": "point"}, "design": {"setting": "load"}, "output": "effluent.NH4"},
}
# The units of the plain numbers, which the study does not bind as quantities.
_UNITS = {"sigma": "as the series", "above": "as the column", "below": "as the column"}
_UNITS |= {"percentile": "%", "probability": "-", "layers": "count", "feed_layer": "from the top"}
_UNITS |= {"shift": "d", "resample": "d", "step": "d", "range": "as the column", "days": "d"}


class Forms:
    """`study` gives units and choices. It may be that of an earlier edit, or None."""

    def __init__(self, content: Mapping[str, Any], study: Study | None) -> None:
        self._content, self._study = content, study if study and not study.experiments else None

    def sections(self) -> dict[str, Any]:
        shape = whole()
        return {k: self._field((k,), shape.below(k), self._content.get(k)) for k in shape.fields}

    def _field(self, key: Key, shape: Shape, written: Any) -> dict[str, Any]:
        value, form = shape.expanded(written), shape.form
        field = {"key": key, "form": form, "value": value, "unit": self._unit(key)}
        is_list, entries = isinstance(value, list | tuple), dict[Any, Any]()
        if form == "quantity":
            return field | {"varies": not issubclass(shape.kind, Constant)}
        if form == "record" and isinstance(value, dict | None):
            names = [k for k, x in shape.fields.items() if k in (value or ()) or x.is_required()]
            names.sort(key=lambda name: not shape.fields[name].is_required())
            others = [name for name in shape.fields if name not in names]
            field["more"] = {name: self._start((*key, name), shape.below(name)) for name in others}
            field["help"] = re.sub("`", "", (shape.kind.__doc__ or "").split("\n")[0])
            field["needs"] = [name for name, one in shape.fields.items() if one.is_required()]
            entries = {name: (value or {}).get(name) for name in names}
        elif (form == "names" and isinstance(value, dict | None)) or (form == "list" and is_list):
            entries = dict(enumerate(value)) if is_list else value or {}
            field["new"] = self._start((*key, 0), shape.below(0))
            field["names"] = self._names(key)
        elif form == "pair":
            entries = dict(enumerate(value if is_list else (None, None)))
        else:
            text = value if isinstance(value, str) else "" if value is None else flow(value)
            choices = list(get_args(shape.kind)) if form == "choice" else self._choices(key)
            form = form if form in ("choice", "switch") else "plain"
            return field | {"form": form, "text": text, "choices": choices}
        fields = [self._field((*key, k), shape.below(k), own) for k, own in entries.items()]
        return field | {"fields": fields, "value": None, "given": written is not None}

    def _start(self, key: Key, shape: Shape) -> Any:
        name, tanks = str(key[-1]), self._choices(("to",))
        if name in _STARTS:
            return _STARTS[name]
        if name in ("from", "to") and tanks:
            return tanks[-(name == "from")]
        if shape.form == "record":
            needed = [k for k, one in shape.fields.items() if one.is_required()]
            needed += [k for k in ("ratio", "max") if k in shape.fields]
            return {k: self._start((*key, k), shape.below(k)) for k in needed}
        if shape.form == "pair":
            periods = value_at(self._content, ("periods", "calibration"))
            is_period = "period" in name or key[0] == "periods"
            return periods if is_period and periods else [0, 1]
        if shape.form == "choice":
            return get_args(shape.kind)[0]
        number = 1 if shape.kind in (int, float) else 0 if "fractions" in key else ""
        return {"quantity": 1, "names": {}, "list": [], "switch": True}.get(shape.form, number)

    def _unit(self, key: Key) -> str:
        name = next(str(part) for part in reversed(key) if isinstance(part, str))
        if not (study := self._study):
            return _UNITS.get(name, "")
        settings = study.simulator.settings
        if key[0] in ("estimate", "parameters") and str(key[1:] and key[1]) in settings:
            return settings[str(key[1])].unit if name != "prior" else ""
        if key[0] == "limits" and name in ("max", "min"):
            output = value_at(self._content, (*key[:2], "output"))
            return study.simulator.outputs.get(str(output), "")
        if key[:2] == ("design", "bounds"):
            own = settings.get(str(value_at(self._content, ("design", "setting"))))
            return own.unit if own else "times today's"
        if settings.is_column(dotted(key)):
            return settings.unit(dotted(key))
        if own := settings.get(dotted(key)):
            return own.unit if own.measure.is_difference else own.measure.unit
        return _UNITS.get(name, "")

    def _choices(self, key: Key) -> list[str]:
        """What a text may be, where the study decides that."""
        name = next(str(part) for part in reversed(key) if isinstance(part, str))
        study, names = self._study, {"to": ("plant", "tanks"), "table": ("data",)}
        names |= {"limit": ("limits",), "scenario": ("scenarios",), "tanks": ("plant", "tanks")}
        if isinstance(own := value_at(self._content, names.get(name, ("",))), dict):
            return list(own)
        if name == "from":
            return ["underflow"] * ("waste" in key) + self._choices(("to",))
        if name == "model":
            return list(installed_models())
        if study and name in ("output", "measure"):
            return list(study.outputs)
        if study and name in ("setting", "adjust"):
            return ["load"] * (name == "setting") + list(study.numbers)
        if study and name in ("column", "columns"):
            return [column for table in study.tables.values() for column in table.values]
        return []

    def _names(self, key: Key) -> list[str]:
        """Those that a new entry may have."""
        if not (study := self._study):
            return []
        if key[-1] in ("components", "fractions"):
            return list(study.model.definition.components)
        if key[0] in ("estimate", "parameters", "tied"):
            return list(study.numbers)
        return list(study.outputs) if key == ("observations",) else []

"""Write a draft as a study file and its tables, in a style that must not change its meaning."""

import json
from dataclasses import dataclass
from random import Random

from random_studies.amounts import Amount, Column, Like, Moment, Tie
from random_studies.dice import FAMILY, Dice
from random_studies.table_forms import Sheet, write_table

# The order of these has a meaning.
_ORDERED = ("plant.tanks",)


@dataclass(frozen=True)
class Style:
    """`size` multiplies volumes and flows. The others are seeds; without `order` keys stay put."""

    size: float
    units: str
    forms: str
    order: str | None = None

    @classmethod
    def drawn(cls, seed, purpose):
        """From 10 mL to a million m3 a day. Units are in the equations, so a family shares them."""
        size = 10 ** Dice(seed, f"size of {purpose}").between(-8, 3)
        return cls(float(f"{size:.2g}"), f"{purpose} {seed // FAMILY}", f"{purpose} {seed}")

    def choice(self, name, options):
        return Random(f"{self.units} {name}").choice(list(options))


class Writer:
    """`content` is the study as its file has it, and `files` its tables and model by name."""

    def __init__(self, draft, style, tag="study"):
        self._draft, self._style, self._tag = draft, style, tag
        self._leaves = draft.leaves()
        self.files = {draft.model.name: draft.model.text.encode()} if draft.model.text else {}
        data = {name: self._table(name) for name in draft.tables}
        for name, text in draft.sheets.items():
            self.files[f"{name}.csv"] = text.encode()
            data[name] = {"file": f"{name}.csv", "layout": "samples", "synthetic": True}
        self.content = self._node(({"data": data} if data else {}) | draft.content, "")

    def save(self, folder):
        for name, content in self.files.items():
            (folder / name).write_bytes(content)
        lines = [f"{k}: {json.dumps(x, ensure_ascii=False)}\n" for k, x in self.content.items()]
        (folder / f"{self._tag}.yaml").write_text("".join(lines), encoding="utf-8")
        return folder / f"{self._tag}.yaml"

    def number(self, of, value, is_difference=False):
        """In the unit of the constant at a dotted name, or of a column or its offset."""
        kind, unit = self._unit(of)
        if isinstance(of, str) and isinstance(column := self._leaf(of), Column):
            # A unit in the file's header is not one that the study wrote.
            unit = next(iter(kind.units)) if self._is_headed(column.name) else unit
        is_difference = is_difference or (isinstance(of, str) and of.endswith(".offset"))
        return kind.written(value, unit, self._style.size, is_difference)

    def meaning(self, name, number):
        """The inverse of `number`."""
        zero, one = self.number(name, 0.0), self.number(name, 1.0)
        return (number - zero) / (one - zero)

    def _leaf(self, name):
        return self._leaves.get(name) or self._leaves.get(name.removesuffix(".offset"), Amount(0))

    def _unit(self, of):
        leaf = self._leaf(of) if isinstance(of, str) else of
        kind = self._draft.kind_of(leaf)
        return kind, self._style.choice(leaf.name if isinstance(leaf, Column) else of, kind.units)

    def _node(self, node, name):
        if isinstance(node, dict):
            keys = list(node)
            if self._style.order and name not in _ORDERED:
                Random(f"{self._style.order} {name}").shuffle(keys)
            own = {key: self._node(node[key], f"{name}.{key}".lstrip(".")) for key in keys}
            # An observation has its column's keys among its own.
            has_keys = isinstance(node.get("column"), Column) and isinstance(own["column"], dict)
            return own | own["column"] if has_keys else own
        if isinstance(node, list):
            return [self._node(own, f"{name}.{i}") for i, own in enumerate(node)]
        if isinstance(node, Amount):
            return self._amount(node, name)
        if isinstance(node, Column):
            return self._column(node, name)
        if isinstance(node, Like):
            return self.number(node.of, node.value, node.is_difference)
        if isinstance(node, Tie):
            return self._formula(node)
        if isinstance(node, Moment):
            stamp = self._draft.stamps([node.day])[0]
            return stamp.strftime("%Y-%m-%d %H:%M:%S") if self._draft.dated else stamp
        return node

    def _formula(self, tie):
        """It is in default units, whichever the study writes."""
        value, level = (
            float(number) * (self._style.size if self._unit(name)[0].grows else 1)
            for name, number in ((tie.name, tie.value), (tie.source, tie.level))
        )
        return f"{value!r} * sqrt(`{tie.source}` / {level!r})"

    def _amount(self, amount, name):
        # A scenario's bare share would be in per cent, if the study's is.
        units = [x for x in amount.kind.units if x != "-" or not name.startswith("scenarios.")]
        unit = self._style.choice(name, units or ["-"])
        value = float(amount.kind.written(amount.value, unit, self._style.size))
        forms = [f"{value!r} {unit}", {"value": value, "unit": unit}]
        # A sensor's bare number is in its column's unit, and a scenario's in that of the study.
        needs_unit = amount.needs_unit or name.startswith(("observations.", "scenarios."))
        if unit == next(iter(amount.kind.units)) and not needs_unit:
            forms = [value]
        return value if unit == "-" else self._style.choice(f"form of {name}", forms)

    def _column(self, column, name):
        keys = {"column": column.name} | column.keys
        if not self._is_headed(column.name):
            keys["unit"] = self._unit(column)[1]
        if self._style.choice(f"table of {name}", [True, False, False]):
            keys["table"] = column.table
        return keys if len(keys) > 1 or name.startswith("observations.") else column.name

    def _is_headed(self, name):
        """Whether the file gives a column's unit, or else the study."""
        return self._style.choice(f"header of {name}", [True, True, False])

    def _table(self, name):
        table, columns, units = self._draft.tables[name], {}, {}
        for key, values in table.values.items():
            cells, column = values.copy(), Column(name, key)
            for (faulty, row), wrong in table.faults.items():
                cells[row] = wrong if faulty == key else cells[row]
            columns[key], unit = self.number(column, cells), self._unit(column)[1]
            units[key] = unit if self._is_headed(key) and unit != "-" else None
        if self._style.order:
            order = Random(f"{self._style.order} {name}").sample(list(columns), len(columns))
            columns = {key: columns[key] for key in order}
        sheet = Sheet(f"{self._tag}_{name}", table.days, self._draft.dated, columns, units)
        keys, files = write_table(sheet, Dice(0, f"{self._style.forms} {name}"))
        self.files |= files
        return keys | table.keys

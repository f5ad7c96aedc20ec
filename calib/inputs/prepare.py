"""From a study's entry under `data` to its table: join, shift, derive and resample."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from calib.base.documents import Document, Key
from calib.inputs.arrays import rebuilt, taken_apart
from calib.inputs.derive import Derived, derive
from calib.inputs.exclusion import Sieve
from calib.inputs.files import find_files
from calib.inputs.join import join
from calib.inputs.retime import resample, shift
from calib.inputs.schema import Exclusion, Source
from calib.inputs.shelf import Shelf
from calib.tables import Table, TableOptions, load_table
from calib.tables.load import parse_table


@dataclass(frozen=True)
class Prepared:
    table: Table
    derived: Mapping[str, Derived]
    sieve: Sieve

    def behind(self, name: str) -> list[str]:
        """The column itself, and all that it is derived from."""
        names = [name]
        for one in names:
            used = self.derived[one].columns.values() if one in self.derived else ()
            names += [other for other in dict.fromkeys(used) if other not in names]
        return names


def prepare(
    document: Document,
    key: Key,
    record: Source,
    shelf: Shelf,
    exclusions: Sequence[Exclusion],
) -> Prepared:
    """Periods and limits remove a value before it can enter a formula or a mean."""
    frames = {k: document.objects[k] for k in record.file or () if k in document.objects}
    files = tuple(name for name in record.file or () if name not in frames)
    paths = []
    if files or not frames:
        paths = find_files(document, key, record.model_copy(update={"file": files}), shelf.data_dir)
    if record.layout == "samples":
        _refuse_preparation(document, key, record, len(paths) + len(frames))
    options = record.model_dump(include=set(TableOptions.model_fields), exclude_none=True)
    with document.at(key):
        read = [shelf.read(load_table, path, TableOptions(**options)) for path in paths]
        read += [
            shelf.read(parse_table, one.raw, Path(name), TableOptions(**{**one.options, **options}))
            for name, one in frames.items()
        ]
    # Copies, since tables are told apart by their identity.
    tables = [replace(table) for table in read]
    with document.at((*key, "file")):
        table = join(tables)
    if record.year and table.later_paths:
        notice = f"Dates without a year begin in {record.year} in each file of the table {key[-1]}."
        table = replace(table, notices=(*table.notices, notice))
    if record.shift:
        table = shift(table, record.shift.days)
    sieve = Sieve(document, () if table.labels else exclusions, table.values.index)
    if not table.labels and any(not exclusion.rule for exclusion in exclusions):
        sifted = {name: sieve.sift(name, column) for name, column in taken_apart(table).items()}
        table = rebuilt(table, table.values.index, sifted)
    derived: dict[str, Derived] = {}
    if record.derive:
        table, derived = derive(document, (*key, "derive"), table, record.derive, sieve)
    if record.resample:
        table = resample(table, record.resample)
    return Prepared(table, derived, sieve)


def _refuse_preparation(document: Document, key: Key, record: Source, files: int) -> None:
    if files > 1:
        raise document.error(
            (*key, "file"), "samples have no times to be joined by; put them in one file"
        )
    for step in ("shift", "derive", "resample"):
        if getattr(record, step):
            raise document.error(
                (*key, step), f'"{step}" is for tables with times, not samples; remove it'
            )

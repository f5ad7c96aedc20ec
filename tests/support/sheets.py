"""Read a workbook back, with a library other than the one that wrote it."""

import openpyxl


def opened(path):
    return openpyxl.load_workbook(path / "results.xlsx" if path.is_dir() else path)


def records(sheet):
    """The rows of a sheet's first table, each by the titles in the first row."""
    header, *rows = sheet.iter_rows(values_only=True)
    end = next((i for i, row in enumerate(rows) if all(x is None for x in row)), len(rows))
    return [dict(zip(header, row, strict=True)) for row in rows[:end]]


def by(sheet, key, **wanted):
    """Those that have the `wanted` values, by their cell under `key`."""
    return {row[key]: row for row in records(sheet) if wanted.items() <= row.items()}


def column(sheet, title):
    return [row[title] for row in records(sheet)]


def words(sheet):
    return "\n".join(x for row in sheet.values for x in row if isinstance(x, str))


def row_of(sheet, first):
    """The cells of the first row that begins so, without the blank ones."""
    return next([x for x in row if x is not None] for row in sheet.values if row[0] == first)

"""What a search found, in tables and in words."""

import json
from dataclasses import asdict

import xarray as xr

from calib.base.wording import TextTable, figure, percent


def improvement_table(result: xr.Dataset) -> TextTable:
    scores = result[["before", "after", "regression"]].to_dataframe().itertuples()
    rows = [[name, *(figure(x, 3) for x in own)] for name, *own in scores]
    caption = (
        "The RMSE in cross-validation, divided by that of a constant. Under 1, the model is better."
    )
    return TextTable(
        "Prediction errors", ["Series", "Before", "After", "Regression"], rows, caption
    )


def in_words(row: xr.Dataset) -> str:
    found, rivals, support = (row[key].item() for key in ("found", "rivals", "support"))
    return (
        f"{row['change'].item()}{f': {found}' * bool(found)}. Gain: {percent(row['gain'].item())} "
        f"less prediction error. Verify: {row['verify'].item()}."
        + f" In its favour: {support}." * bool(support)
        + f" The data support these about as well: {rivals}." * bool(rivals)
    )


def as_advice(result: xr.Dataset) -> str:
    """As JSON, for a program that lets its user choose among the changes."""
    rows = [result.isel(change=i) for i in range(result.sizes["change"])]
    changes = [
        {
            "title": row["change"].item(),
            "words": in_words(row),
            "edits": json.loads(row["edits"].item()),
        }
        for row in rows
    ]
    facts = {"version": result.attrs["study_sha256"], "verdict": result.attrs["verdict"]}
    return json.dumps(facts | {"changes": changes, "table": asdict(improvement_table(result))})

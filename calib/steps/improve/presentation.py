"""What a search found, in tables and in words."""

import xarray as xr

from calib.base.wording import TextTable, figure, percent


def improvement_table(result: xr.Dataset) -> TextTable:
    scores = result[["before", "after"]].to_dataframe().itertuples()
    rows = [[name, figure(before, 3), figure(after, 3)] for name, before, after in scores]
    caption = (
        "The RMSE in cross-validation, divided by that of a constant. Under 1, the model is better."
    )
    return TextTable("Prediction errors", ["Series", "Before", "After"], rows, caption)


def in_words(row: xr.Dataset) -> str:
    found, rivals = row["found"].item(), row["rivals"].item()
    return (
        f"{row['change'].item()}{f': {found}' * bool(found)}. Gain: {percent(row['gain'].item())} "
        f"less prediction error. Verify: {row['verify'].item()}."
        + f" The data support these about as well: {rivals}."
        * bool(rivals)
    )

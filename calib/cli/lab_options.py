"""The options that several `calib lab` commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

File = Annotated[Path, Argument(help="The laboratory's table.")]
Out = Annotated[
    Path, Option(metavar="PATH", help="A folder, or a .csv name; the plot goes beside.")
]
HeterotrophYield = Annotated[float, Option("--yield", help="The heterotrophic yield, Y_H.")]
Dilution = Annotated[float, Option(help="The vessel's volume divided by the wastewater's.")]
RESULTS = Path("results/lab")

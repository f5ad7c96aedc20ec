"""`calib lab`: the laboratory methods, on a laboratory's own tables."""

from typer import Typer

from calib.cli import lab_batches, lab_respirometry, lab_samples

app = Typer(
    help="Turn bench measurements into model inputs.", no_args_is_help=True, rich_markup_mode=None
)
app.command()(lab_samples.bod)
app.command()(lab_samples.stowa)
app.command()(lab_samples.titration)
app.command()(lab_respirometry.respirometry)
app.command("yield")(lab_samples.yield_)
app.command()(lab_respirometry.decay)
app.command()(lab_batches.nitrate)
app.command()(lab_batches.inert)
app.command()(lab_respirometry.volumes)

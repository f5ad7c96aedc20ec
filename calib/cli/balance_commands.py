"""The command that closes a plant's balances, before anything is fitted."""

from pathlib import Path
from typing import Annotated

from typer import Option

import calib
from calib.base.errors import InputError, Location, collected_warnings
from calib.cli.study_commands import DataDir, StudyPath, load_aloud


def reconcile(
    path: StudyPath,
    out: Annotated[
        Path | None,
        Option(metavar="FILE", help="Also write the balances, with a plot, to an .html page."),
    ] = None,
    data_dir: DataDir = None,
) -> None:
    """Close the plant's mass balances, and give its sludge age."""
    if out and out.suffix.casefold() != ".html":
        raise InputError(
            'the balances are written as a page; end its name in ".html"', Location(out)
        )
    study = load_aloud(path, data_dir, None)
    from calib.base.storage import replacing
    from calib.base.wording import TextTable
    from calib.cli import terminal
    from calib.steps.reconcile.presentation import tell

    sections = {}
    parts = {name: part for name, part in study.experiments.items() if part.record.influent}
    for name, part in (parts or {"": study}).items():
        # The findings tell of whatever it warns of.
        with collected_warnings():
            account = tell(calib.reconcile(part))
        if name:
            terminal.say(f"\nExperiment {name}", "bold underline")
        for table in (block for block in account.blocks if isinstance(block, TextTable)):
            terminal.show_table(table)
        terminal.show_findings("Findings", account.findings)
        sections[f"{account.heading} {name}".strip()] = [account.findings, *account.blocks]
    if out:
        from calib.report.page import page
        from calib.study import provenance

        subtitle = "Balances" + ". The data are SYNTHETIC" * provenance(study)["synthetic"]
        out.parent.mkdir(parents=True, exist_ok=True)
        with replacing(out) as draft:
            draft.write_text(page(study.name, subtitle, sections, {"": study}), encoding="utf-8")
        terminal.say(f"\nSaved {out}")

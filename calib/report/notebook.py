"""How a study, and the results of its run, show themselves in a notebook."""

from collections.abc import Mapping
from typing import Any

from calib.base.wording import listed
from calib.report.account import Story
from calib.report.data_tables import study_data_tables
from calib.report.overview import observations_table, priors_table, subtitle_of
from calib.report.page import blocks_of, diagrams, template
from calib.report.repeats import about_the_data
from calib.store.results import Results
from calib.study import Study


def study_html(study: Study) -> str:
    """The plant, what is estimated and observed, and the data. Nothing is simulated."""
    tables = [priors_table(study), observations_table(study), *study_data_tables(study)]
    steps = f" A run takes the step{'s' * (len(study.steps) > 1)} {listed(study.steps)}."
    subtitle = f"{subtitle_of(study)}." + steps * bool(study.steps)
    shown = [*diagrams(study), *(table for table in tables if table.rows)]
    return _view(study.name, subtitle, shown, about_the_data(study))


def results_html(results: Results, story: Story) -> str:
    """The verdict and each step's main tables, with the findings folded away below them."""
    study = results.study
    alarms = [alarm for account in story.accounts for alarm in account.alarms]
    tables = [table for account in story.accounts for table in account.main]
    folded = {"Findings": story.findings, "Warnings": story.warnings}
    shown = [[*alarms, *story.verdict], *tables]
    return _view(f"Results of {study.name}", f"{subtitle_of(study)}.", shown, folded)


def _view(title: str, subtitle: str, shown: list[Any], folded: Mapping[str, list[Any]]) -> str:
    lists = {f"{label} ({len(own)})": [own] for label, own in folded.items() if own}
    return template("notebook.html").render(
        title=title, subtitle=subtitle, blocks=blocks_of({"": shown})[""], folded=blocks_of(lists)
    )

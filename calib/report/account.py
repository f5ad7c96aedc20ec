"""How a step's result is told, and the story that all of them make: findings and summary.json."""

import json
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from calib.base.wording import Finding, TextTable, listed
from calib.report.charts import Chart
from calib.report.repeats import said_once
from calib.simulation.tally import OF_CALLS, failed_runs
from calib.store.results import Results
from calib.study import provenance, tables_of
from calib.study.study import data_hashes

# A figure under its caption, drawn only if a page is made.
Picture = tuple[str, Callable[[], Figure]]
_UNTESTED = (
    Finding("The model is NOT TESTED: this run does not compare it with validation data."),
    Finding('Next: to test it, give it observations, "periods" and the step validate.', False),
)


@dataclass(frozen=True)
class Account:
    """Steps may share a `heading` of the report. `alarms` come before all other findings."""

    heading: str
    summary: Mapping[str, Any]
    findings: Sequence[Finding]
    blocks: Sequence[TextTable | Picture]
    alarms: Sequence[Finding] = ()
    # What the report opens with. Without any, it shows the simulation instead.
    charts: Sequence[Chart] = ()
    # Whether to trust the model, and last of all what to do next.
    verdict: Sequence[Finding] = ()
    # The workbook's tables by sheet, if not those of `blocks` on a sheet of the heading's name.
    sheets: Mapping[str, Sequence[TextTable]] | None = None
    # The few tables of `blocks` that a notebook shows.
    main: Sequence[TextTable] = ()


@dataclass(frozen=True)
class Story:
    summary: dict[str, Any]
    findings: list[Finding]
    accounts: list[Account]
    # What the runs themselves warned of, and the lines that end the output and open the report.
    warnings: list[Finding]
    verdict: list[Finding]


def compose(results: Results, accounts: list[Account]) -> Story:
    study, facts = results.study, provenance(results.study)
    found = [Finding(text) for text in unreached_rows(results)]
    found += [alarm for account in accounts for alarm in account.alarms]
    if synthetic := [name for name, (one, _) in tables_of(study).items() if one.synthetic]:
        text = f"The data in {listed(synthetic)} are SYNTHETIC: simulated, not measured."
        found.append(Finding(text))
    if flagged := sum(check.warning for check in study.checks):
        text = f"Data checks that raised a flag: {flagged}. Read them before the results."
        found.append(Finding(text))
    found += [finding for account in accounts for finding in account.findings]
    ran = {name: result.attrs for name, result in results.found.items() if result is not None}
    found += [Finding(failed_runs(name, own)) for name, own in ran.items() if own.get("failed")]
    study_notices = set(study.notices)
    warnings = [Finding(text) for text in results.notices if text not in study_notices]
    warnings = said_once(warnings, study.experiments)
    verdict = _verdict(results, accounts, len(warnings), bool(synthetic))
    summary = facts | {
        "versions": json.loads(facts["versions"]),
        "data_sha256": data_hashes(study),
        "synthetic": bool(synthetic),
        "assumptions": study.record.assumptions,
        "notices": results.notices,
        "data_checks": [{"text": check.text, "flagged": check.warning} for check in study.checks],
        "findings": [finding.text for finding in found],
        "verdict": [line.text for line in verdict],
    }
    if calls := {name: own for name, own in ran.items() if "calls" in own}:
        summary["function"] = {name: {k: own[k] for k in OF_CALLS} for name, own in calls.items()}
    summary |= {key: own for account in accounts for key, own in account.summary.items()}
    return Story(plain(summary), said_once(found, study.experiments), accounts, warnings, verdict)


def _verdict(
    results: Results, accounts: list[Account], warnings: int, synthetic: bool
) -> list[Finding]:
    """The steps' own verdict, with whatever limits it before its last line of advice."""
    *lines, advice = [line for account in accounts for line in account.verdict] or _UNTESTED
    found = {name: one.attrs for name, one in results.found.items() if one is not None}
    if unsettled := [name for name, attrs in found.items() if not attrs.get("converged", True)]:
        lines.append(Finding(f"The {listed(unsettled)} did NOT converge; see the findings."))
    if warnings:
        count = f"{warnings} warning{'s' * (warnings > 1)}"
        lines.append(Finding(f'The simulation gave {count}; read "Warnings" before any result.'))
    if synthetic:
        lines.append(
            Finding("The data are synthetic, so this says nothing of a real plant.", False)
        )
    return [*lines, advice]


def unreached_rows(results: Results) -> list[str]:
    """Rows that spoil a log scale. What would blame the data for their effects is left unsaid."""
    said = [one.attrs.get("unreached") for one in results.found.values() if one is not None]
    return next((text for text in reversed(said) if text is not None), "").splitlines()


def rows_of(dataset: xr.Dataset, dim: str, names: tuple[str, ...]) -> dict[str, Any]:
    """The variables `names` for each label of `dim`, as the summary holds them."""
    return {
        str(label): {name: dataset[name].values[i] for name in names}
        for i, label in enumerate(dataset[dim].values)
    }


def plain(value: Any) -> Any:
    """As JSON holds it, with None for whatever is unknown."""
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value

"""Write the study that a modeller would start from, given a user's tables. Guesses are marked."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from calib.authoring import inputs, measurements
from calib.authoring.drafting import Draft, line
from calib.authoring.editing import comment, flow
from calib.authoring.evidence import guesses
from calib.authoring.examples import make_room
from calib.authoring.exports import read_exports
from calib.authoring.guesses import Guess
from calib.authoring.paths import relative
from calib.base.errors import ComputationError, InputError
from calib.base.storage import replacing

_HEAD = """\
# A starter study. Columns were matched by their names and values, and every line that is marked
# CHECK is a guess. Correct those, above all the plant; then run `calib check` and `calib improve`.
"""
# Where a failure names no key, these lose their columns in turn. The last leaves none.
_SUSPECTS = (
    "balances",
    *("plant.waste", "plant.return_sludge", "plant.recycles", "plant.tanks", "temperature"),
    *("observations", "influent", "data"),
)


@dataclass(frozen=True)
class Starter:
    """A written study. `used` has a key and its column; `left` a table, a column and a guess."""

    path: Path
    used: list[tuple[str, str]]
    left: list[tuple[str, str, str]]
    # What was assumed of a key's column, by the key.
    doubts: dict[str, str]
    notices: list[str]


def write_starter(
    folder: Path,
    paths: Sequence[Path],
    options: Mapping[str, Any],
    check: Callable[[Path], object],
    name: str = "study.yaml",
) -> Starter:
    """What is written has passed `check`. A key with which it failed does without its column."""
    exports, passed = read_exports(paths, options)
    make_room(folder, [name])
    found, refused, path = list(guesses(exports)), dict[str, str](), folder / name
    while True:
        draft = Draft(exports, found, refused)
        notices = [f"Skipped: {text}." for text in passed]
        notices += [
            f"No column is used for {key}, since the check failed: {why}"
            for key, why in refused.items()
        ]
        try:
            with replacing(path) as trial:
                trial.write_text(_text(draft, folder, notices), encoding="utf-8")
                check(trial)
        except OSError:
            raise
        # Whatever the cause, a plainer study is of more use than none.
        except Exception as error:
            if not (key := _blamed(draft, error)):
                raise
            refused[key] = _cause(error)
        else:
            used = [(key, _source(key, guess)) for key, guess in draft.used.items()]
            doubts = {key: guess.doubt for key, guess in draft.used.items()}
            return Starter(path, used, list(_left(draft)), doubts, notices)


def _blamed(draft: Draft, error: Exception) -> str | None:
    """The key where the error lies, or the one whose column it quotes, or else the next suspect."""
    where = error.location.key if isinstance(error, InputError) and error.location else ()
    at = ".".join(map(str, where)) + "."
    for key in (*draft.used, "periods"):
        if at.startswith(f"{key}.") and draft.allows(key):
            return key
    for key, guess in draft.used.items():
        if any(f'"{one.column}"' in str(error) for one in (guess, *guess.parts)):
            return key
    suspects = [key for key in _SUSPECTS if key not in draft.refused]
    in_use = (key for key in suspects if any(used.startswith(key) for used in draft.used))
    return next(in_use, next(iter(suspects), None) if "data" in suspects else None)


def _cause(error: Exception) -> str:
    if isinstance(error, InputError):
        return error.message.splitlines()[0]
    return str(error) if isinstance(error, ComputationError) else repr(error)


def _text(draft: Draft, folder: Path, notices: Sequence[str]) -> str:
    simulated = [inputs.influent(draft), inputs.conditions(draft), inputs.plant(draft)]
    compared = [measurements.observations(draft), measurements.periods(draft)]
    compared.append(measurements.balances(draft))
    assumed = [
        "The tanks are placeholders, not this plant's.",
        "The COD fractions are typical values, not measured ones.",
        *(f"No column gives {key} throughout; it is a guess." for key in draft.missing),
    ]
    excluded = "".join(f"  - {flow(one)}\n" for one in draft.exclusions)
    sections = [
        _HEAD + "".join(map(comment, notices)),
        f"format: 1\nname: {flow(folder.resolve().name)}\nmodel: asm1_corrected\n",
        _data(draft, folder),
        excluded and f"exclude:  # CHECK: values that look like errors or no reading\n{excluded}",
        "assumptions:  # CHECK: the report prints these, so keep them true\n"
        + "".join(f"  - {one}\n" for one in assumed),
        *simulated,
        *compared,
        "estimate:  # by default within the model's own ranges\n"
        + "".join(line(*one) for one in draft.estimates.items()),
        _listing(draft),
    ]
    return "\n".join(filter(None, sections))


def _data(draft: Draft, folder: Path) -> str:
    text, used = "data:\n", {one.export.name for one in draft.used.values()}
    for export in draft.exports:
        files = [relative(path, folder) for path in export.table.paths]
        entry = {"file": files if files[1:] else files[0], **export.options}
        is_idle = export.name not in used if used else not draft.allows("data")
        if not (derived := draft.derived.get(export.name)):
            text += line("# " * is_idle + flow(export.name), entry)
            continue
        text += f"  {flow(export.name)}:\n"
        text += "".join(line(key, value, indent=4) for key, value in entry.items())
        text += "    derive:\n" + "".join(line(flow(k), x, indent=6) for k, x in derived.items())
    return text


def _source(key: str, guess: Guess) -> str:
    stands_in = key.startswith("influent.") and key != f"influent.{guess.variable}"
    return ", ".join(x.column for x in guess.parts or [guess]) + " × a typical ratio" * stands_in


def _left(draft: Draft) -> Iterator[tuple[str, str, str]]:
    """Each column that no key uses, with its table and what it is taken for."""
    used = {(x.export, x.column) for one in draft.used.values() for x in one.parts or [one]}
    taken = {(one.variable, one.place) for one in draft.used.values()}
    for guess in (one for one in draft.guesses if (one.export, one.column) not in used):
        is_second = (guess.variable, guess.place) in taken
        why = guess.objection or "another column was taken" * is_second
        but = f", but {why}" * bool(why)
        yield guess.export.name, guess.column, guess.words + but
    for export in draft.exports:
        for column, error in export.table.unreadable.items():
            yield export.name, column, error.message.replace(f'column "{column}"', "it")


def _listing(draft: Draft) -> str:
    text, last = "", None
    for table, column, words in sorted(_left(draft), key=lambda one: one[0]):
        text += comment(f"Unused columns of {table}, each with a guess:") * (table != last)
        text += "#   " + "".join(x if x.isprintable() else " " for x in f"{column}: {words}") + "\n"
        last = table
    return text

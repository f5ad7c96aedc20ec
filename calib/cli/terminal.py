"""Tables, lists and progress bars. Users' text is never read as markup."""

import sys
import textwrap
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn
from rich.table import Table

from calib.base.progress import in_lines
from calib.base.wording import Finding, TextTable

# Output to a file or a pipe has no width to respect.
_FILE_WIDTH = 160


def console(stderr: bool = False) -> Console:
    width = None if (sys.stderr if stderr else sys.stdout).isatty() else _FILE_WIDTH
    return Console(stderr=stderr, width=width, markup=False, highlight=False, emoji=False)


def say(text: str = "", style: str = "") -> None:
    console().print(text, style=style, soft_wrap=True)


def show_table(table: TextTable) -> None:
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for i, title in enumerate(table.header):
        grid.add_column(title, justify="left" if i < table.labels else "right", overflow="fold")
    for row in table.rows:
        grid.add_row(*row)
    say(f"\n{table.title}", "bold")
    console().print(grid)
    if table.caption:
        say(table.caption, "dim")


def show_list(title: str, lines: Iterable[str], warning: bool = False) -> None:
    show_findings(title, [Finding(line, warning) for line in lines])


def show_findings(title: str, findings: Iterable[Finding]) -> None:
    for i, finding in enumerate(findings):
        if i == 0:
            say(f"\n{title}", "bold")
        line = finding.text
        # Only a terminal needs lines broken; in a log they are better searched whole.
        if sys.stdout.isatty():
            line = textwrap.fill(line, console().width - 2, break_on_hyphens=False)
        bullet, style = ("! ", "yellow") if finding.warning else ("- ", "")
        say(bullet + line.replace("\n", "\n  "), style)


@contextmanager
def progress_bar(step: str) -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal while the step runs, and one line with its time afterwards."""
    output, began = console(stderr=True), time.perf_counter()
    write = in_lines(step)
    columns = ("{task.description:12}", BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    with Progress(*columns, console=output, transient=True, disable=not output.is_terminal) as bar:
        task = bar.add_task(step, total=None)

        def show(done: int, total: int) -> None:
            bar.update(task, completed=done, total=total)
            write(done, total)

        yield show
    write(1, 1)
    output.print(f"{step:12}{time.perf_counter() - began:7.1f} s", style="dim")

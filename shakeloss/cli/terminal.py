"""Progress, warnings and the outcome, on standard error."""

import json
import logging
import shlex
import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Annotated
from urllib.parse import quote

import typer

from shakeloss.errors import InputError
from shakeloss.progress import Progress

BAD_INPUT = 2

Language = Annotated[
    str | None, typer.Option(metavar="en|zh-TW", help="Language of the maps and the report.")
]


def printable(line: str) -> str:
    """Names from users' files must not steer the terminal."""
    return "".join(each if each.isprintable() else " " for each in line)


def say(line: str) -> None:
    print(printable(line), file=sys.stderr)


def say_where_to_look(study_id: str, folder: Path, out: Path) -> None:
    say(f"Open {folder / 'report.html'}")
    say(
        f"For the console, run `shakeloss serve --out {shlex.quote(str(out))}` and open "
        f"/?view=slopes&study={quote(study_id, safe='')}"
    )


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(f"warning: {record.getMessage()}")


@contextmanager
def showing_warnings(*logs: logging.Logger) -> Iterator[None]:
    handler = _Warnings(logging.WARNING)
    with ExitStack() as stack:
        for log in logs:
            log.addHandler(handler)
            stack.callback(log.removeHandler, handler)
        yield


@contextmanager
def saying_python_warnings() -> Iterator[None]:
    """Each is told at once, since rows that were left out may explain an error."""
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
        yield


@contextmanager
def progress_display() -> Iterator[Progress]:
    """Bars on a terminal; elsewhere a line as each stage ends. The pipeline's warnings show too."""
    with showing_warnings(logging.getLogger("shakeloss.pipeline")), _progress() as show:
        yield show


@contextmanager
def _progress() -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield _progress_lines()
        return
    from rich import console, progress

    columns = ("{task.description:9}", progress.BarColumn(), progress.TimeElapsedColumn())
    with progress.Progress(
        *columns, console=console.Console(stderr=True), redirect_stdout=False
    ) as bars:
        tasks: dict[str, progress.TaskID] = {}

        def show(stage: str, share: float) -> None:
            if stage not in tasks:
                tasks[stage] = bars.add_task(stage, total=None)
            if share:
                bars.update(tasks[stage], total=1.0, completed=share)

        yield show


def announce(folder: Path) -> None:
    """The version's folder goes to standard output, for scripts."""
    summary = json.loads((folder / "summary.json").read_bytes())
    for warning in summary["warnings"]:
        say(f"warning: {warning}")
    stations, highest = summary["stations"], summary["totals"]["max_intensity"]
    say(
        f"{summary['event']['id']}: {stations['used']} stations used, {stations['rejected']} "
        f"rejected; mapped intensity up to {highest}. Open {folder / 'report.html'}"
    )
    if (exports := folder.parent / "exports" / folder.name).is_dir():
        say(f"Exports for other tools are in {exports}")
    print(folder, flush=True)


class Outcomes(ExitStack):
    """A progress display for each event of a run, closed before its outcome is told."""

    failed = False
    _show: Progress | None = None

    def progress(self, stage: str, share: float) -> None:
        if self._show is None:
            self._show = self.enter_context(progress_display())
            self.callback(setattr, self, "_show", None)
        self._show(stage, share)

    def tell(self, outcome: Path | InputError) -> None:
        self.close()
        if isinstance(outcome, Path):
            announce(outcome)
        else:
            say(f"error: {outcome}")
            self.failed = True


def _progress_lines() -> Progress:
    started: dict[str, float] = {}

    def show(stage: str, share: float) -> None:
        started.setdefault(stage, time.perf_counter())
        if share == 1:
            say(f"{stage}: {time.perf_counter() - started[stage]:.1f} s")

    return show

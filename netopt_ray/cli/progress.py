"""The one progress display of a sweep, a search or a screening."""

import contextlib
import math
import time
from collections.abc import Iterator

from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table

from netopt_ray.cli.terminal import console, duration, number, safe
from netopt_ray.core.wording import counted
from netopt_ray.engine.driving.driver import Observer
from netopt_ray.engine.work.job import News
from netopt_ray.results.records import FINISHED, RUNNING, Progress

# Where there is no terminal to redraw, as in a job's log.
_SECONDS_BETWEEN_LINES = 15


def progress_line(progress: Progress) -> str:
    parts = [f"{progress.done:,}/{counted(progress.total, 'run')}"]
    if progress.failed:
        parts.append(f"{progress.failed:,} failed")
    if progress.stalled:
        parts.append(f"{len(progress.stalled):,} in a long step")
    if progress.stress_left:
        parts.append(f"{counted(progress.stress_left, 'stress test')} to go")
    if (new := progress.done - progress.reused) and progress.seconds > 0:
        rate = new / progress.seconds
        parts.append(f"{rate:,.1f} runs/s" if rate >= 1 else f"{60 * rate:.2g} runs/min")
    if progress.state == RUNNING and progress.seconds_left is not None:
        parts.append(f"about {duration(max(progress.seconds_left, 1))} left")
    elif progress.state == RUNNING and not new and not progress.active:
        parts.append("starting")
    return ", ".join(parts)


class _Display(Observer):
    def __init__(self, live: Live) -> None:
        self._live = live
        self._ended = False
        self._next_line = time.monotonic() + _SECONDS_BETWEEN_LINES

    def notice(self, message: str) -> None:
        self._live.console.print(safe(message), soft_wrap=True)

    def progress(self, progress: Progress) -> None:
        ends = progress.state == FINISHED and progress.done > progress.reused and not self._ended
        self._ended |= ends
        self.show(progress.share, progress_line(progress), at_once=ends)

    def show(self, share: float, line: str, at_once: bool = False) -> None:
        if self._live.console.is_terminal:
            row = Table.grid(padding=(0, 1))
            row.add_row(ProgressBar(1, share, width=24), line)
            self._live.update(row, refresh=True)
        elif at_once or time.monotonic() >= self._next_line:
            self._next_line = time.monotonic() + _SECONDS_BETWEEN_LINES
            self.notice(line)


class SearchWatch:
    """Shows how far one search has come, and its best so far."""

    def __init__(self, display: _Display) -> None:
        self._display = display
        # A quick search shows nothing.
        self._next = time.monotonic() + 1
        self._is_shown = False

    def __call__(self, news: News) -> None:
        if news.outcome and self._is_shown:
            self._display.show(1, "Found. Comparing it with the baseline, and testing it.", True)
        elif time.monotonic() >= self._next:
            is_feasible = not math.isnan(news.objective)
            best = f"best so far {number(news.objective)}" if is_feasible else "none feasible yet"
            line = f"{counted(news.evaluations, 'evaluation')}, {best}"
            self._display.show(news.share_done, line, at_once=not self._is_shown)
            self._next, self._is_shown = time.monotonic() + 0.25, True


class ScreeningWatch(Observer):
    def __init__(self, display: _Display) -> None:
        self._display, self._is_first = display, True

    def notice(self, message: str) -> None:
        self._display.notice(message)

    def progress(self, progress: Progress) -> None:
        if self._is_first and progress.reused:
            self.notice(f"{progress.reused / progress.total:.0%} was done before.")
        self._is_first, line = False, f"{int(100 * progress.share)}% screened"
        if progress.seconds_left is not None:
            line += f", about {duration(max(progress.seconds_left, 1))} left"
        self._display.show(progress.share, line)


@contextlib.contextmanager
def progress_display() -> Iterator[_Display]:
    live = Live(console=console(), auto_refresh=False)
    with live if live.console.is_terminal else contextlib.nullcontext():
        yield _Display(live)

"""The driver of a screening, whose parts are runs in a store of their own."""

from collections.abc import Iterator
from dataclasses import replace

from netopt_ray.core.errors import OutageError
from netopt_ray.core.screening import Part, Screening
from netopt_ray.engine.driving.driver import Driver, Observer
from netopt_ray.engine.work.screening import part_of
from netopt_ray.results.folder import Folder
from netopt_ray.results.outcome import FAILED, Outcome
from netopt_ray.results.records import Progress
from netopt_ray.sweep.expansion import Sweep
from netopt_ray.sweep.runs import Run

# A rough guess, until parts have been timed.
_SECONDS_PER_PART = 0.2


class ScreeningDriver(Driver):
    """`sweep` has the one combination whose problem is screened."""

    def __init__(
        self, sweep: Sweep, screening: Screening, folder: Folder, observer: Observer
    ) -> None:
        super().__init__(sweep, folder, observer, {screening.key: screening})
        self._screening = screening
        cell = replace(sweep.cells[0], screening=screening.key, stress_tests=())
        cell = replace(cell, seconds=_SECONDS_PER_PART, batch_seconds=0.0, revisions=())
        self._parts = [Run(cell, 0, index) for index in range(screening.parts)]
        self._reused = sum(map(self.agenda.need, self._parts))

    def parts(self) -> Iterator[Part]:
        """All of them in order, once they are done. One that has since been lost is done again."""
        for run in self._parts:
            outcome = self.store.get(run.id)
            yield part_of(outcome) if outcome else self._screening.work(run.repeat)

    def _stored(self, settled: list[tuple[Run, Outcome]]) -> None:
        for run, outcome in settled:
            if outcome.status == FAILED:
                raise OutageError(
                    f"part {run.repeat + 1} of the screening failed: {outcome.error}\n"
                    "The finished parts are stored, and the same command goes on from them."
                )

    def _publish(self) -> None:
        total = len(self._parts)
        done = total - self.agenda.open_count
        progress = Progress(total=total, done=done, reused=self._reused, share=done / (total or 1))
        self.observer.progress(replace(progress, seconds_left=self.seconds_left))

"""Screening: every outage is simulated, or shown to trip nothing."""

import functools
import hashlib
from collections.abc import Iterable
from dataclasses import fields
from pathlib import Path
from typing import Any, cast

import numpy as np

from netopt_ray.core.errors import InputError
from netopt_ray.core.problem import Problem
from netopt_ray.core.screening import Findings, Part, Screening
from netopt_ray.core.text import read_text
from netopt_ray.core.wording import counted
from netopt_ray.models.blackout.outages import Outages, of_size, read_outages, sampled
from netopt_ray.models.blackout.problem import GridReinforcement
from netopt_ray.models.blackout.rules import FLOW_LIMITS
from netopt_ray.models.blackout.screening.findings import BANDS, Tally
from netopt_ray.models.blackout.settings import FlowSettings

_KINDS = {1: "single outage", 2: "double outage", 3: "triple outage"}
# Raise it when a part's content changes, so that no older one is resumed from.
_REVISION = 1
_MOST_LISTED, _BYTES_PER_ROW = 10_000_000, 400


class OutageScreening(Screening):
    _outages: Outages

    def __init__(
        self, problem: Problem[Any], outages: int | Path, samples: int | None, min_shed: float
    ) -> None:
        self._problem, self._min_shed = cast(GridReinforcement, problem), min_shed
        settings, case = self._problem.settings, self._problem.case
        for name in sorted(settings.model_fields_set - set(FlowSettings.model_fields)):
            cure = f"It takes {', '.join(FlowSettings.model_fields)}."
            cure = f"Write --{name}." if name in ("outages", "samples") else cure
            raise InputError(f"--set {name}: screening has no such setting. {cure}")
        rng = np.random.default_rng([problem.seed, 0])
        if isinstance(outages, Path):
            listed = read_outages(read_text(outages), str(outages), case, problem.network)
            self._outages, kind = sampled(listed, samples, rng), "listed outage"
        else:
            self._outages, kind = of_size(case, outages, samples, rng), _KINDS[outages]
        if min_shed == 0 and (count := self._outages.count) > _MOST_LISTED:
            raise InputError(
                f"--min-shed 0: a list of {count:,} outages would need about "
                f"{count * _BYTES_PER_ROW / 2**30:.0f} GiB. Raise it, or set --samples."
            )
        self.parts, self.description = self._outages.parts, counted(self._outages.count, kind)
        if self._outages.drawn_from:
            self.description += f", drawn from {self._outages.drawn_from:,}"
        self.notes = (*case.notes, FLOW_LIMITS)
        digest = hashlib.sha256(
            repr((_REVISION, self._outages.key, settings.reserve, min_shed)).encode()
        )
        for field in fields(case):
            if isinstance(value := getattr(case, field.name), np.ndarray):
                digest.update(value.tobytes())
        self.key = digest.hexdigest()[:16]

    def work(self, index: int) -> Part:
        simulator = self._problem.simulator
        rows, shed = self._outages.part(index, simulator)
        unsure, trips = np.flatnonzero(np.isnan(shed)), np.zeros(len(rows), np.int64)
        tripped = np.zeros(len(simulator.case.source), np.int64)
        for chunk in np.array_split(unsure, 1 + len(unsure) // 256):
            cascades = simulator.run(rows[chunk])
            shed[chunk], trips[chunk], strains = cascades.shed, cascades.trips, cascades.strains
            counts = (strains.tripped_in >= 0) & (cascades.shed[strains.outage] >= self._min_shed)
            np.add.at(tripped, strains.branch[counts], 1)
        kept = shed >= self._min_shed
        return {
            "rows": rows[kept],
            "shed": shed[kept],
            "trips": trips[kept],
            "tripped": tripped,
            "bands": np.bincount(np.searchsorted(BANDS, shed, "right"), minlength=len(BANDS) + 1),
            "sums": np.array([shed.sum(), np.count_nonzero(trips)]),
        }

    def conclude(self, parts: Iterable[Part]) -> Findings:
        tally = Tally(self._problem, self.description, self._min_shed, parts)
        tables = {"--out": tally.outages(), "--branches": tally.branches}
        return Findings(tally.sentences(), tables, tally.rankings, functools.partial(_page, tally))


def _page(tally: Tally, title: str) -> str:
    # Only a page needs matplotlib, by way of the layout.
    from netopt_ray.models.blackout.screening.page import page

    return page(tally, title)

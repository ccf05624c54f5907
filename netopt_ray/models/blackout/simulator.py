"""Cascades on one base case. It may be shared among threads."""

import copy
from typing import NamedTuple

import numpy as np

from netopt_ray.core.arrays import Floats, Ints
from netopt_ray.core.network import Network
from netopt_ray.kernels.jit import read_only
from netopt_ray.kernels.spectrum.elimination_order import minimum_degree
from netopt_ray.models.blackout.base_case import BaseCase
from netopt_ray.models.blackout.kernels.cascade import Log, Relays, run_cascades
from netopt_ray.models.blackout.kernels.factor import Pattern, factorise
from netopt_ray.models.blackout.kernels.flow import Intact, new_state
from netopt_ray.models.blackout.kernels.sieve import Effects, find_effects, sift_pairs
from netopt_ray.models.blackout.rules import OVERLOAD_MW

_LOG_ROWS = 2**16


class Strains(NamedTuple):
    """A row for each branch that was above its original rating in the course of an outage."""

    outage: Ints
    branch: Ints
    # The round at whose end it tripped, or -1.
    tripped_in: Ints
    peak: Floats


class Steps(NamedTuple):
    """A row for each round in which a branch was above its original rating."""

    outage: Ints
    round: Ints
    branch: Ints
    flow: Floats
    shed: Floats
    seconds: Floats


class Cascades(NamedTuple):
    shed: Floats
    strains: Strains
    steps: Steps

    @property
    def trips(self) -> Ints:
        """How many branches trip after each outage."""
        tripped = self.strains.outage[self.strains.tripped_in >= 0]
        return np.bincount(tripped, minlength=len(self.shed))


class Simulator:
    def __init__(self, case: BaseCase, reserve: float) -> None:
        self.case = case
        self._places, self._grid = _intact(case, reserve)
        self._set_injections(case.load, case.output)

    def with_load(self, load: Floats) -> "Simulator":
        """With these loads, and each island's generators scaled by one factor to meet them."""
        case, shifted = self.case, copy.copy(self)
        before, after = np.bincount(case.island, case.load), np.bincount(case.island, load)
        growth = np.divide(after, before, out=np.zeros(len(before)), where=before > 0)
        shifted._set_injections(load, case.output * growth[case.island[case.generator_bus]])
        return shifted

    def _set_injections(self, load: Floats, output: Floats) -> None:
        self._total = float(load.sum())
        in_order = load[np.argsort(self._places)]
        self._grid = self._grid._replace(load=read_only(in_order), output=read_only(output))

    def run(self, outages: Ints, added: Floats | float = 0.0, logged_rounds: int = 0) -> Cascades:
        """Simulate each row of branches, with `added` MW of rating. -1 pads a short row.

        With `logged_rounds`, only so many rounds are simulated, and `steps` has them.
        """
        return self._run(outages, added, logged_rounds, np.empty((0, 0)))

    def replay(self, outage: Ints, most_rounds: int) -> tuple[Cascades, Floats]:
        """One cascade, and the load of each bus in each of its first rounds."""
        loads = np.zeros((most_rounds, len(self._places)))
        cascade = self._run(outage[np.newaxis], 0.0, most_rounds, loads)
        return cascade, loads[: cascade.strains.tripped_in.max(initial=-1) + 2, self._places]

    def _run(self, outages: Ints, added: Floats | float, rounds: int, loads: Floats) -> Cascades:
        grid, count = self._grid, len(self._grid.rating)
        outages = np.ascontiguousarray(outages, np.int64)
        state, ratings = new_state(grid), grid.rating + added
        watched, tripped_in = np.zeros((2, count), np.int64)
        relays = Relays(watched, np.zeros(count), np.zeros(count), tripped_in)
        served = np.empty(len(outages))
        strains, steps = np.empty((_LOG_ROWS + count, 4)), np.empty((rounds and 8 * _LOG_ROWS, 6))
        all_strains, all_steps, done = [strains[:0]], [steps[:0]], 0
        while done < len(outages):
            log = Log(served[done:], strains, steps, loads, np.zeros(2, np.int64))
            more = run_cascades(grid, state, relays, ratings, outages[done:], rounds, log)
            for parts, table, filled in zip(
                (all_strains, all_steps), (strains, steps), log.filled, strict=True
            ):
                parts.append(table[:filled].copy())
                parts[-1][:, 0] += done
            done += more
        strains, steps = np.concatenate(all_strains).T, np.concatenate(all_steps).T
        return Cascades(
            self._shed(served),
            Strains._make([*strains[:3].astype(np.int64), strains[3]]),
            Steps._make([*steps[:3].astype(np.int64), steps[3], self._shed(steps[4]), steps[5]]),
        )

    def sift(self, ones: Ints, others: Ints) -> Floats:
        """The shed of each pair (one < other) that is sure to trip nothing, and NaN elsewhere."""
        served = np.empty((len(ones), len(others)))
        first = self._effects(ones)
        second = first if np.array_equal(ones, others) else self._effects(others)
        # The other half of the threshold is for rounding.
        sift_pairs(self.case.flow, self.case.rating + OVERLOAD_MW / 2, first, second, served)
        return self._shed(served)

    def _effects(self, branches: Ints) -> Effects:
        count = len(branches)
        numbers, is_bridge = np.empty((2, count), np.int64)
        flows = np.empty((count, len(self.case.rating)))
        effects = Effects(numbers, is_bridge, flows, np.empty(count))
        find_effects(self._grid, new_state(self._grid), branches, effects)
        return effects

    def _shed(self, served: Floats) -> Floats:
        """Rounding is no loss, and nor is it a gain when reserve replaces a negative load."""
        shed: Floats = np.round(1 - served / self._total, 12).clip(0, 1) + 0.0
        return shed


def _intact(case: BaseCase, reserve: float) -> tuple[Ints, Intact]:
    """Factorise the grid. Also return each bus's place in the factor."""
    buses, live = len(case.load), case.live
    links = Network.from_edges(range(buses), case.source[live], case.target[live])
    found = minimum_degree(links, np.inf)
    assert found is not None
    order, members = found
    places = np.argsort(order)
    lengths = [len(column) for column in members]
    columns = np.repeat(np.arange(buses), lengths)
    keys = np.sort(columns * buses + places[[bus for column in members for bus in column]])
    starts = np.cumsum([0, *lengths])
    pattern = Pattern._make(read_only(part, np.uint32) for part in (starts, keys % buses, columns))

    source, target = places[case.source], places[case.target]
    low, high = np.sort([source[live], target[live]], axis=0)
    ends, weights = np.concatenate([low, high]), case.susceptance[live]
    lower, (pivots, scale) = np.zeros(len(keys)), np.zeros((2, buses))
    np.subtract.at(lower, np.searchsorted(keys, low * buses + high), weights)
    np.add.at(pivots, ends, np.tile(weights, 2))
    np.add.at(scale, ends, np.tile(np.abs(weights), 2))
    factorise(pattern, lower, pivots, scale)

    by_bus = np.argsort(ends, kind="stable")
    unset = np.empty(0)
    return places, Intact(
        source=read_only(source, np.uint32),
        target=read_only(target, np.uint32),
        susceptance=read_only(case.susceptance),
        shift=read_only(case.shift),
        shifters=read_only(np.flatnonzero(case.shift)),
        rating=read_only(case.rating),
        first=read_only(np.searchsorted(ends[by_bus], np.arange(buses + 1))),
        incident=read_only(np.tile(live, 2)[by_bus]),
        island=read_only(case.island[order], np.int64),
        load=unset,
        generator_bus=read_only(places[case.generator_bus], np.uint32),
        output=unset,
        highest=read_only(case.highest),
        reserve=read_only(reserve * case.highest),
        pattern=pattern,
        lower=read_only(lower),
        pivots=read_only(pivots),
    )

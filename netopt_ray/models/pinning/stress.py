"""Is a network still under control if a driver is lost, or if some links are missing?"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from netopt_ray.core.arrays import Bools, Candidates, Floats, Ints
from netopt_ray.core.network import Network
from netopt_ray.core.solution import Metrics
from netopt_ray.core.stress import StressTest, affordable
from netopt_ray.models.pinning.eigenratio import eigenratio
from netopt_ray.models.pinning.pinned import PinnedProblem

MISSING_SHARE = 0.05
_FEWEST_SAMPLES, _MOST_SAMPLES = 4, 60
# A guess, since missing links slow convergence. It sets the samples, and so the stored scores.
_EVALUATIONS_PER_SAMPLE = 16


class Control(NamedTuple):
    """A plan of any pinning problem: its drivers, their gains, and every link's weight."""

    nodes: Ints
    gains: Floats
    weights: Floats


# The objective of a problem under each of some controls, which have equally many drivers.
Measure = Callable[[Any, Sequence[Control]], Floats]


def control_of(problem: PinnedProblem[Any], candidate: Candidates) -> Control:
    drivers, gains, weights = problem.control(candidate)
    weights = problem.network.weights if weights is None else weights
    return Control(
        drivers, gains, np.ones(problem.network.edge_count) if weights is None else weights
    )


def driver_lost(
    measure: Measure, problem: PinnedProblem[Any], candidate: Candidates, rng: np.random.Generator
) -> tuple[float, Metrics]:
    """Each driver in turn; of very many, a sample."""
    nodes, gains, weights = control_of(problem, candidate)
    lost = rng.permutation(len(nodes))[: _sample_count(problem)]
    controls = (Control(np.delete(nodes, i), np.delete(gains, i), weights) for i in lost)
    return _summed_up(measure, problem, controls)


def links_missing(
    measure: Measure, problem: PinnedProblem[Any], candidate: Candidates, rng: np.random.Generator
) -> tuple[float, Metrics]:
    nodes, gains, weights = control_of(problem, candidate)
    samples = (missing_links(problem.network, rng) for _ in range(_sample_count(problem)))
    controls = (Control(nodes, gains, weights * ~gone) for gone in samples)
    return _summed_up(measure, problem, controls)


def missing_links(network: Network, rng: np.random.Generator) -> Bools:
    """Mark a share of the links, but none of a random spanning forest.

    A part that is cut off is out of control under almost any plan, which would tell nothing.
    """
    from scipy.sparse import coo_array, csgraph

    size, links = network.node_count, network.edge_count
    order = rng.permutation(links)
    ends = network.sources[order].astype(np.int32), network.targets[order].astype(np.int32)
    ranks = coo_array((np.arange(1.0, links + 1), ends), (size, size))
    spare = np.delete(order, csgraph.minimum_spanning_tree(ranks).data.astype(np.int64) - 1)
    gone = np.zeros(links, dtype=np.bool_)
    gone[rng.permutation(spare)[: max(1, round(MISSING_SHARE * links))]] = True
    return gone


def _sample_count(problem: PinnedProblem[Any]) -> int:
    each = _EVALUATIONS_PER_SAMPLE * problem.nominal_seconds
    return affordable(each, _FEWEST_SAMPLES, _MOST_SAMPLES)


def _summed_up(
    measure: Measure, problem: PinnedProblem[Any], controls: Iterator[Control]
) -> tuple[float, Metrics]:
    """The geometric mean, since these objectives vary by factors."""
    objectives: list[float] = []
    # A full set of lanes takes no longer than one.
    while some := list(islice(controls, problem.lanes)):
        objectives += measure(problem, some).tolist()
    with np.errstate(divide="ignore", invalid="ignore"):
        typical = np.inf if np.inf in objectives else float(np.exp(np.log(objectives).mean()))
    return typical, {"worst": max(objectives), "samples": len(objectives)}


def stress_tests(measure: Measure) -> list[StressTest]:
    return [
        StressTest(
            name="driver-lost",
            condition="if one driver is lost",
            score=partial(driver_lost, measure),
            cure="No setting plans for a lost driver, but with more `drivers` less rests on each.",
        ),
        StressTest(
            name="links-missing",
            condition=f"if {MISSING_SHARE:.0%} of the links are missing",
            score=partial(links_missing, measure),
            cure="Plan on a `network` without the links that are in doubt, or raise `drivers`.",
        ),
    ]


def eigenratio_under(problem: PinnedProblem[Any], controls: Sequence[Control]) -> Floats:
    nodes, gains, weights = map(np.array, zip(*controls, strict=True))
    if not nodes.size:
        return np.full(len(controls), np.inf)
    return eigenratio(problem.spectrum.ends(nodes, gains, weights))

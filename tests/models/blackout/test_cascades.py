import itertools

import numpy as np
import pandas as pd
import pytest

from netopt_ray.models.blackout import outages, simulator
from netopt_ray.models.blackout.base_case import base_case
from netopt_ray.models.blackout.settings import FlowSettings
from netopt_ray.models.blackout.simulator import Simulator
from netopt_ray.networks import NETWORKS
from tests.models.blackout.grids import case_of, grid_network, random_case, read_case
from tests.models.blackout.reference import Reference


def simulator_of(case, reserve=0.0):
    return Simulator(base_case(grid_network(case), FlowSettings(dispatch="file")), reserve)


def assert_as_the_reference(ours, plain, rows, added=0.0):
    found = ours.run(rows, added)
    for at, row in enumerate(rows):
        shed, trips = plain.cascade(row[row >= 0], added)
        own = (found.strains.outage == at) & (found.strains.tripped_in >= 0)
        order = sorted(zip(found.strains.tripped_in[own], found.strains.branch[own], strict=True))
        assert [branch for _, branch in order] == trips
        assert found.shed[at] == pytest.approx(max(shed, 0), abs=1e-9)
    return found


@pytest.mark.parametrize("seed", range(12))
def test_cascades_are_the_references(seed):
    case, rng, reserve = random_case(seed), np.random.default_rng(seed), [0, 0.05, 0.5][seed % 3]
    ours = simulator_of(case, reserve)
    rows = np.array([rng.choice(ours.case.live, 3, replace=False) for _ in range(12)])
    rows[:4, 1:] = -1
    added = rng.exponential(5, len(case["branch"])) * (seed % 2)
    assert assert_as_the_reference(ours, Reference(case, reserve), rows, added).trips.sum() > 10


def test_half_as_much_again_as_the_rating_trips_in_15_seconds():
    lines = [(1, 2, 0.1, 60), (1, 2, 0.1, 60), (1, 3, 0.1, 60), (1, 3, 0.1, 25), (3, 4, 0.1, 0)]
    ours = simulator_of(case_of([0, 90, 0, 30], [(1, 120, 120)], lines))
    cascade, loads = ours.replay(np.array([0, 2]), 10)
    # Branch 4, at 120%, needs 37.5 s, and has been heating all the while.
    assert cascade.steps.seconds.tolist() == pytest.approx([0, 0, 15])
    assert loads.sum(axis=1).tolist() == pytest.approx([120, 30, 0])


def test_reserve_makes_up_for_a_lost_generator_as_far_as_it_can():
    case = case_of([0, 0, 100], [(1, 50, 70), (2, 50, 50)], [(1, 3, 0.1, 200), (2, 3, 0.1, 200)])
    sheds = [simulator_of(case, reserve).run(np.array([[1]])).shed[0] for reserve in (0, 0.1, 1)]
    assert sheds == pytest.approx([0.5, 0.43, 0.3])


def test_a_capacitor_that_cancels_its_line_leaves_a_flow():
    lines = [(1, 2, 0.1, 500), (2, 3, -0.1, 55), (1, 3, 0.2, 500), (3, 4, 0.1, 500)]
    lines += [(1, 4, 0.1, 500), (1, 4, 0.3, 500), (1, 5, 0.1, 50), (3, 5, 0.1, 50), (4, 5, 0.1, 50)]
    case = case_of([0, 0, 20, 50, 10], [(1, 80, 100)], lines)
    rows = np.array(list(itertools.combinations(range(9), 2)))
    assert assert_as_the_reference(simulator_of(case), Reference(case), rows).trips.any()


def test_a_full_log_loses_nothing(monkeypatch):
    ours = simulator_of(random_case(0))
    whole = ours.run(ours.case.live[:, np.newaxis])
    monkeypatch.setattr(simulator, "_LOG_ROWS", 3)
    pieced = ours.run(ours.case.live[:, np.newaxis])
    assert np.array_equal(whole.shed, pieced.shed)
    assert np.array_equal(whole.strains, pieced.strains)


@pytest.mark.parametrize("seed", range(8))
def test_the_sieve_passes_only_pairs_that_trip_nothing_and_knows_their_shed(seed, monkeypatch):
    monkeypatch.setattr(outages, "_PART", 16)
    case = random_case(seed, buses=40)
    case["branch"][:, 5] *= 1.5 + seed / 2
    ours = simulator_of(case, 0.01 * (seed % 2))
    pairs = outages.AllPairs(ours.case.live)
    parts = [pairs.part(index, ours) for index in range(pairs.parts)]
    rows, shed = map(np.concatenate, zip(*parts, strict=True))
    assert sorted(map(tuple, rows)) == list(itertools.combinations(ours.case.live, 2))
    simulated, passed = ours.run(rows), ~np.isnan(shed)
    assert not simulated.trips[passed].any()
    assert shed[passed] == pytest.approx(simulated.shed[passed], abs=1e-11)
    assert shed[passed].any()
    assert passed[simulated.trips == 0].mean() > 0.8


def test_a_sample_has_no_repeats_and_can_reach_every_triple():
    case, rng = simulator_of(random_case(0, buses=6)).case, np.random.default_rng(0)
    every = set(itertools.combinations(case.live, 3))
    drawn = {tuple(row) for row in outages.of_size(case, 3, len(every) - 1, rng).rows}
    assert drawn < every
    assert len(drawn) == len(every) - 1


def test_the_published_blackouts_of_the_polish_grid(real_networks):
    path = real_networks / "grids/polish-secure.m"
    ours = Simulator(base_case(NETWORKS["file"](path=str(path)).build(None), FlowSettings()), 0)
    rows = pd.read_csv(real_networks / "grids/polish-blackout-pairs.csv").to_numpy() - 1
    shed = ours.run(rows).shed
    assert (np.count_nonzero(shed >= 0.05), round(shed.mean(), 4)) == (301, 0.1114)
    # The reference is slow on a grid of this size.
    some = assert_as_the_reference(ours, Reference(read_case(path)), rows[::12])
    assert np.array_equal(some.shed, shed[::12])

"""Every optimizer obeys the terms of every problem, and its plan survives its file."""

import functools
import os

import pytest

import netopt_ray as netopt
from netopt_ray.core.optimizer import Baseline
from netopt_ray.decisions.rows import read_plan
from netopt_ray.registry import OPTIMIZERS
from netopt_ray.registry import PROBLEMS as REGISTERED
from netopt_ray.results.spreadsheet import plan_bytes
from tests.decisions.cases import PROBLEMS, random_terms
from tests.optimizers.tiny import BUILT_IN_OPTIMIZERS, BUILT_IN_PROBLEMS, tiny_settings

SEEDS = range(int(os.environ.get("NETOPT_TEST_SEEDS", "3")))
GENERAL = [name for name in BUILT_IN_OPTIMIZERS if OPTIMIZERS[name].role == "general"]


def solutions(case, network, names, evaluations, **entry):
    """Of each of these optimizers that suits the problem."""
    for name in names:
        optimizer = {"type": name, **tiny_settings(name), **entry}
        stop = {"evaluations": 10**5 if name == "exhaustive" else evaluations}
        try:
            yield name, netopt.solve(network, case.problem, optimizer, stop=stop, cpus=1)
        except netopt.InputError as error:
            if "does not suit" not in str(error):
                raise


def test_every_built_in_problem_on_a_network_has_its_case():
    assert {name for name in BUILT_IN_PROBLEMS if REGISTERED[name].needs_network} <= set(PROBLEMS)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", PROBLEMS)
def test_plans_obey_the_terms_and_survive_their_file(name, seed, tmp_path):
    case, file, feasible = random_terms(name, seed), tmp_path / "plan.csv", []
    network = case.network(tmp_path)

    # Many optimizers end with the same plan.
    @functools.cache
    def rescored(plan):
        file.write_bytes(plan)
        again = netopt.score(network, case.problem, read_plan(file, REGISTERED[name].solution_kind))
        return again.objective, again.violation

    # General optimizers see only the space, so under the later seeds they take turns.
    resting = GENERAL[(seed + len(name)) % 2 :: 2] if seed else []
    names = [optimizer for optimizer in BUILT_IN_OPTIMIZERS if optimizer not in resting]
    for optimizer, best in solutions(case, network, names, 60):
        if not best.feasible:
            # Only a general optimizer may fail to get within a budget, and then it says so.
            assert OPTIMIZERS[optimizer].role == "general" or optimizer in ("cma-es", "random")
            assert case.form in ("allocate", "adapt"), optimizer
            with pytest.raises(AssertionError):
                case.check(best.table)
            continue
        feasible.append(optimizer)
        spent = case.check(best.table)
        if case.budget:
            assert best.metrics["cost"] == pytest.approx(spent), optimizer
        assert rescored(plan_bytes(best.table)) == (best.objective, 0), optimizer
    assert {"auto", REGISTERED[name].baseline} <= set(feasible)


@pytest.mark.parametrize("name", PROBLEMS)
def test_no_search_ends_worse_than_its_start(name, tmp_path):
    case, file = random_terms(name, 0), tmp_path / "start.csv"
    network = case.network(tmp_path)
    good = netopt.solve(network, case.problem, stop={"evaluations": 600}, cpus=1)
    file.write_bytes(plan_bytes(good.table))
    if "placed_by" in case.problem:
        drivers = good.table["node"].dropna().tolist()
        case.more = {"nodes": drivers, "placed_by": None}
        case.exclude, case.keep, case.costs, case.budget = [], {}, {}, None
    searches = [name for name in BUILT_IN_OPTIMIZERS if not issubclass(OPTIMIZERS[name], Baseline)]
    ended = dict(solutions(case, network, searches, 30, start=file))
    assert len(ended) > 12
    for optimizer, best in ended.items():
        assert (best.feasible, best.objective <= good.objective) == (True, True), optimizer
        assert best.history["objective"].iloc[0] <= good.objective, optimizer
        case.check(best.table)

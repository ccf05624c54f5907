"""The forms of `exclude`, `keep`, `cost`, `budget` and `start`, and what is refused."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import netopt_ray as netopt
from netopt_ray.api.question import Question
from netopt_ray.core.errors import Notice
from netopt_ray.registry import OPTIMIZERS, PROBLEMS
from netopt_ray.results.spreadsheet import plan_bytes
from netopt_ray.sweep.expansion import load_sweep
from tests.decisions.cases import KITE
from tests.decisions.lab import ChooseLinks
from tests.helpers import make_optimizer, make_problem, network_of

# A path from a to f. Its middle link is dear, and the one before it may not be touched.
ROADS = "from,to,toll,closed,done\na,b,1,no,\nb,c,1,yes,\nc,d,5,no,\nd,e,1,no,\ne,f,1,no,yes\n"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in {
        "roads.csv": ROADS,
        "tolls.csv": "Tolls\n\nTarget;Source;Cost\na;b;1\nc;b;1\nc;d;5,0\nd;e;1\ne;f;1\n",
        "closed.csv": "source,target\nc,b\n",
        "done.csv": "kind,source,target,value\nremoved,e,f,1\nremoved,c,d,0\n",
        "nodes.csv": "node\nc\n",
        "people.csv": "node,name,protected\na,Ann,no\nb,Bo,yes\n",
        "runs.csv": "run_id,node\n1,a\n2,b\n",
        "prices.csv": "id,cost\na,1\nb,1\nc,9\nd,9\ne,2\nf,1\n",
    }.items():
        (tmp_path / name).write_text(text)
    pd.read_csv("prices.csv").to_excel("prices.xlsx", index=False)


def cell(problem, optimizer="auto", network="roads.csv"):
    network = {"type": "file", "path": network} if isinstance(network, str) else network
    (only,) = load_sweep({"problem": problem, "network": network, "optimizers": optimizer}).cells
    return only


@pytest.mark.parametrize(
    "terms",
    [
        {"cost": "toll", "exclude": "closed", "keep": "done"},
        {"cost": "tolls.csv", "exclude": "closed.csv", "keep": "done.csv"},
        {
            "cost": [["a", "b", 1], ["c", "d", 5], ["e", "d", 1], ["e", "f", 0]],
            "exclude": [["c", "b"], ["b", "c"]],
            "keep": [["f", "e"]],
        },
    ],
    ids=["attributes", "tables", "written out"],
)
def test_each_form_says_the_same_of_links(terms):
    best = netopt.solve("roads.csv", {"type": "critical-links", "budget": 3, **terms})
    assert list(best.values) == [("a", "b"), ("d", "e"), ("e", "f")]
    assert (best.objective, best.metrics["proven_optimal"]) == (3, 1)


@pytest.mark.parametrize(
    "cost", ["prices.csv", "prices.xlsx", dict(zip("abcdef", [1, 1, 9, 9, 2, 1], strict=True))]
)
def test_each_form_gives_the_same_costs_of_nodes(cost):
    best = netopt.solve("roads.csv", {"type": "critical-nodes", "cost": cost, "budget": 3})
    assert (list(best.values), best.metrics["cost"]) == (["b", "e"], 3)


def test_without_costs_a_budget_is_the_most_items():
    problem = {"type": "pinning-drivers", "gain": 1000}
    best = netopt.solve(KITE, problem | {"budget": 3.5})
    by_count = [netopt.solve(KITE, problem | {"drivers": k}).objective for k in (1, 2, 3)]
    assert best.objective == min(by_count)


def test_a_budget_of_tolerance_is_a_sum_in_the_unit_of_the_costs():
    problem, rule = {"type": "cascade-capacity"}, "uniform-tolerance"
    mean = netopt.solve(KITE, problem | {"max_cost": 0.3}, rule)
    euros = netopt.solve(KITE, problem | {"budget": 3000, "cost": dict.fromkeys(KITE, 1000)}, rule)
    assert euros.objective == pytest.approx(mean.objective)
    assert (euros.metrics["cost"], euros.values["n0"]) == pytest.approx((3000, 0.3))


def test_whole_intervals_of_an_epidemic_can_be_kept_from_a_plan():
    pd.DataFrame({"source": ["a"], "target": "b", "step": 0, "value": 0.25}).to_csv("kept.csv")
    problem = {"type": "epidemic-weights", "intervals": 2, "budget": 2, "keep": "kept.csv"}
    weights = netopt.solve("roads.csv", problem, "no-adaptation").values
    assert {key: weight for key, weight in weights.items() if weight != 1} == {("a", "b", 0): 0.25}


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        ({"type": "critical-links", "exclude": [["a", "c"]]}, "exclude: .*no link between 'a'"),
        ({"type": "critical-links", "exclude": ["a", "b"]}, "exclude: give a list of links"),
        ({"type": "critical-links", "exclude": "nodes.csv"}, "exclude: .*no column `source`"),
        ({"type": "critical-links", "exclude": "toll"}, "'c' and 'd' has '5' for 'toll'"),
        ({"type": "critical-links", "cost": "tol", "budget": 1}, "Did you mean 'toll'"),
        ({"type": "critical-links", "cost": "none.csv", "budget": 1}, "cost: .*none.csv"),
        ({"type": "critical-links", "cost": "toll"}, "need a `budget`"),
        ({"type": "critical-links", "keep": "closed", "exclude": "closed"}, "excluded too"),
        ({"type": "critical-links", "remove": 2, "budget": 2}, "either `remove` or `budget`"),
        ({"type": "critical-nodes", "cost": {"a": 1}, "budget": 1}, "node 'b' has no cost"),
        ({"type": "critical-nodes", "keep": ["a", "b"], "remove": 1}, "Raise `remove`"),
        (
            {"type": "pinning-drivers", "keep": "nodes.csv", "cost": "prices.csv", "budget": 3},
            "keep: what it keeps costs 9, and `budget` is 3",
        ),
        ({"type": "pinning-gains", "nodes": ["a"], "keep": ["a"]}, "leave out `keep`"),
        ({"type": "cascade-capacity", "keep": ["a"]}, "keep: give numbers by node"),
        ({"type": "cascade-capacity", "keep": "nodes.csv"}, "no column `value`"),
        ({"type": "cascade-capacity", "keep": {"a": -1}}, "keep: .*must be 0 or more"),
        ({"type": "cascade-capacity", "keep": {"a": 7}}, "costs 1.16667, and `max_cost` is 1"),
        ({"type": "cascade-capacity", "max_cost": 1, "budget": 1}, "either `max_cost` or"),
        ({"type": "cascade-capacity", "exclude": list("abcdef")}, "leaves no node"),
        ({"type": "epidemic-weights", "keep": [["a", "b", 2]]}, "between 0 and 1"),
        ({"type": "critical-nodes", "keep": "people.csv"}, "line 2: the column 'protected' may"),
        ({"type": "critical-nodes", "keep": "runs.csv"}, "of several runs"),
        ({"type": "cascade-capacity", "exclude": ["a"], "keep": {"a": 1}}, "excluded too"),
        (
            {"type": "epidemic-weights", "exclude": "closed", "keep": [["b", "c", 0]]},
            "excluded too",
        ),
        ({"type": "lab-allocate-nodes"}, "needs `budget`"),
    ],
)
def test_bad_terms_are_refused_before_any_work(problem, words):
    with pytest.raises(netopt.InputError, match=words):
        cell(problem)


@pytest.mark.parametrize(
    ("problem", "plan", "words"),
    [
        ({"type": "critical-nodes", "remove": 1, "keep": ["a"]}, ["b"], "lacks node 'a'"),
        ({"type": "critical-links", "budget": 1}, [("a", "b"), ("c", "b")], "these links cost 2"),
        ({"type": "cascade-capacity", "exclude": ["a"]}, {"a": 0.1}, "gets 0.1, but it is excl"),
        ({"type": "cascade-capacity", "keep": {"a": 0.5}}, {"b": 0.1}, "`keep` gives it 0.5"),
        ({"type": "epidemic-weights", "exclude": "closed"}, {}, "'b' and 'c' weighs 0 in step 0"),
        ({"type": "lab-order-nodes"}, list("abcde"), "leaves out node 'f'"),
        ({"type": "lab-order-nodes", "budget": 3}, list("ab"), "leaves out node 'c'"),
        ({"type": "lab-order-nodes", "keep": ["b"]}, list("abcdef"), "must begin with"),
    ],
)
def test_a_plan_that_breaks_the_terms_is_not_scored(problem, plan, words):
    with pytest.raises(netopt.InputError, match=words):
        netopt.score("roads.csv", problem, plan)


@pytest.mark.parametrize(
    ("problem", "optimizer", "words"),
    [
        ({"remove": 2}, "auto", "start: nodes.csv: a plan names 2 nodes, and this one has 1"),
        ({"remove": 1, "exclude": ["c"]}, "auto", "nodes.csv, line 2: node 'c' is excluded"),
        ({"remove": 1}, "degree", "start: degree is a rule, not a search"),
    ],
)
def test_a_start_that_does_not_fit_is_refused(problem, optimizer, words):
    with pytest.raises(netopt.InputError, match=words):
        cell({"type": "critical-nodes", **problem}, {"type": optimizer, "start": "nodes.csv"})


def test_a_start_over_the_budget_is_refused(tmp_path):
    (tmp_path / "dear.csv").write_text("node,value\na,4\nb,4\n")
    with pytest.raises(netopt.InputError, match="costs more than the budget"):
        cell("cascade-capacity", {"type": "auto", "start": "dear.csv"})


@pytest.mark.parametrize(
    "name",
    [
        *("cat-swarm", "particle-swarm", "genetic", "arithmetic", "grey-wolf-swarm", "grasshopper"),
        *("rat-swarm", "firefly", "discrete-firefly", "differential-evolution", "nsde", "nsde-c3"),
        "swap-search",
    ],
)
def test_a_population_begins_with_the_start(name):
    problem = make_problem("pinning-drivers", network_of(nx.cycle_graph(60)), drivers=5)
    optimizer, start = make_optimizer(name, problem), np.array([3, 14, 15, 26, 53])
    optimizer.start_from(start, problem.evaluate(start[None]))
    asked = optimizer.ask()
    assert start.tolist() in getattr(asked, "values", asked).tolist()


def test_an_epidemics_kept_plan_keeps_the_links_that_it_cuts_completely(tmp_path):
    problem = {"type": "epidemic-weights", "intervals": 2, "budget": 12}
    best = netopt.solve("roads.csv", problem, stop={"evaluations": 100})
    assert len(best.values) < 20
    (tmp_path / "kept.csv").write_bytes(plan_bytes(best.table))
    assert (
        netopt.solve("roads.csv", problem | {"keep": "kept.csv"}, "no-adaptation").values
        == best.values
    )


def test_a_baseline_gives_others_what_an_item_cannot_take():
    problem = {"type": "lab-allocate-links", "budget": 7}
    amounts = netopt.solve("roads.csv", problem, "betweenness").values.values()
    assert list(amounts) == pytest.approx([1.25, 1.5, 1.5, 1.5, 1.25])


def test_nodes_that_are_tuples_can_have_costs():
    grid = nx.grid_2d_graph(3, 3)
    problem = {"type": "critical-nodes", "cost": dict.fromkeys(grid, 2), "budget": 6}
    solved = netopt.solve(grid, problem)
    # The budget buys three nodes, which at best leave two pieces of three.
    assert (len(solved.values), solved.objective) == (3, 6)


@pytest.mark.parametrize(
    ("problem", "changes", "is_refused"),
    [
        ({"type": "critical-links", "budget": 3}, {"budget": 2}, True),
        ({"type": "cascade-capacity"}, {"exclude": ["a"]}, True),
        ({"type": "cascade-capacity", "budget": 3}, {"budget": 2}, False),
        ({"type": "critical-nodes", "budget": 3}, {"budget": 4}, False),
    ],
)
def test_a_stress_test_cannot_change_what_a_plan_must_obey(problem, changes, is_refused):
    sweep = {"problem": problem, "network": {"type": "file", "path": "roads.csv"}}
    sweep |= {"optimizers": "auto", "stress": {"other": changes}}
    if is_refused:
        with pytest.raises(netopt.InputError, match="Sweep over it"):
            load_sweep(sweep)
    else:
        assert len(load_sweep(sweep).stress_cells) == 1


@pytest.mark.parametrize("name", ["pinning-drivers", "critical-nodes"])
def test_a_built_in_problems_metrics_still_take_a_candidate(name):
    count = {PROBLEMS[name].count_setting: 2}
    restricted = make_problem(name, network_of(KITE), exclude=["n0", "n1"], **count)
    free = make_problem(name, network_of(KITE), **count)
    assert restricted.metrics(np.array([1, 5])) == free.metrics(np.array([3, 7]))


def test_a_decisions_names_are_not_free_for_other_settings():
    class Priced(netopt.Settings):
        cost: float = 1.0

    with pytest.raises(netopt.InputError, match="`cost`, which the decision brings"):

        class Clash(netopt.Problem[Priced]):
            decision = netopt.Choose("nodes")

    with pytest.raises(netopt.InputError, match="Give the count another name"):
        netopt.Choose("nodes", count="budget")


def test_solve_gives_a_bare_start_to_the_optimizer():
    with pytest.raises(netopt.InputError, match=r"start: nodes\.csv: a plan names 2 nodes"):
        Question("roads.csv", "critical-nodes", "auto", {"remove": 2, "start": "nodes.csv"})


def test_what_a_run_reads_counts_in_its_identity(tmp_path):
    def identities():
        problem = {"type": "critical-nodes", "cost": "prices.csv", "budget": 9}
        return cell(problem).digest, cell(problem, {"type": "auto", "start": "nodes.csv"}).digest

    plain, started = identities()
    (tmp_path / "nodes.csv").write_text("node\nd\n")
    assert (identities()[0], len({plain, started, identities()[1]})) == (plain, 3)
    (tmp_path / "prices.csv").write_text("id,cost\na,1\nb,1\nc,9\nd,9\ne,2\nf,2\n")
    assert identities()[0] != plain


def test_the_links_attributes_of_a_graph_count_only_where_they_are_read():
    def digests(problem):
        graphs = [nx.Graph([(0, 1, {"toll": toll}), (1, 2, {"toll": 1})]) for toll in (1, 2)]
        return {cell(problem, network={"graph": graph}).digest for graph in graphs}

    assert len(digests({"type": "critical-links", "cost": "toll", "budget": 2})) == 2
    assert len(digests({"type": "epidemic-weights"})) == 1


def test_a_decisions_arguments_count_in_a_plugins_identity(monkeypatch):
    problem = {"type": "lab-allocate-links", "budget": 1}
    before = cell(problem).digest
    monkeypatch.setattr(PROBLEMS[problem["type"]], "decision", netopt.Allocate("links", most=2))
    assert cell(problem).digest != before


def test_the_settings_that_a_decision_adds_can_be_pickled():
    settings = ChooseLinks.settings_type(count=2, keep=[("a", "b")])
    assert pickle.loads(pickle.dumps(settings)) == settings


class OwnStart(netopt.Settings):
    start: float = 0.0


class Walker(netopt.Optimizer[OwnStart]):
    name = "walker"

    def ask(self):
        return self.problem.space.sample(self.rng, 1)

    def tell(self, scores):
        pass


def test_a_name_that_an_entry_has_always_had_keeps_its_meaning(monkeypatch):
    monkeypatch.setitem(OPTIMIZERS.added, "walker", Walker)
    sweep = {
        "problem": ["epidemic-weights", "cascade-capacity"],
        "network": {"type": "file", "path": "roads.csv"},
        "optimizers": ["walker", "random"],
        "stress": {"tight": {"budget": 1}},
    }
    with pytest.warns(Notice, match="does not go to (cascade-capacity|random)"):
        cells = load_sweep(sweep, {"problem.budget": 5, "optimizer.start": 0.5}).cells
    found = {(c.problem.settings.budget, len(c.stress_tests)) for c in cells}
    assert found == {(5, 1), (None, 0)}
    assert {c.optimizer.shown.get("start") for c in cells} == {0.5, None}


@pytest.mark.parametrize(
    ("members", "words"),
    [
        ({"decision": netopt.Choose("nodes")}, "must define objective"),
        ({"objective": len}, "must define a decision"),
        ({}, "must define evaluate and setup"),
    ],
)
def test_a_problem_is_told_what_it_lacks(members, words):
    with pytest.raises(netopt.InputError, match=words):
        netopt.register(type("Half", (netopt.Problem,), {"name": "half", **members}))

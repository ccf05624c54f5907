"""The plans of every decision, in words, tables and drawings."""

import json
import re
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import netopt_ray as netopt
from netopt_ray.registry import PROBLEMS
from netopt_ray.report import Report, write_report
from tests.cli.calling import called
from tests.decisions.lab import LAB

# The degrees are 1, 3, 2, 3 and 1.
LINKS = [("a", "b"), ("b", "c"), ("b", "d"), ("c", "d"), ("d", "e")]
GRAPH = nx.Graph(LINKS)


class Talker(netopt.Problem[netopt.Settings], maximise=True):
    name, decision = "talker", netopt.Choose("links")

    def objective(self, links):
        ends = self.network.sources[links], self.network.targets[links]
        return (self.network.degrees[ends[0]] * self.network.degrees[ends[1]]).sum()

    def metrics(self, links):
        return {"summary": f"<b>Guard</b> {len(links)}"}


@pytest.fixture(autouse=True)
def lab(monkeypatch):
    for name, cls in {**LAB, "talker": Talker}.items():
        monkeypatch.setitem(PROBLEMS.added, name, cls)


def run(folder, problem, optimizers="auto", network=GRAPH):
    sweep = {"problem": problem, "network": network, "optimizers": optimizers}
    return netopt.run_sweep(sweep | {"stop": {"evaluations": 200}}, folder, ray=False)


def page_of(folder):
    return Path(write_report(folder)).read_text("utf-8")


def viewer_of(page):
    return json.loads(re.search(r'application/json">(.*?)</script>', page)[1])


def marked_links(figure):
    """How many the first panel draws over the network's own."""
    return len(figure.axes[0].collections[-1].get_segments())


@pytest.mark.parametrize(
    ("name", "terms", "words", "marked"),
    [
        ("choose-nodes", {"keep": ["a", "d"]}, "Choose 2 nodes: a and d.", 2),
        ("choose-links", {"keep": LINKS[:2]}, "Choose 2 links: a–b and b–c.", 2),
        ("order-nodes", {"keep": ["d", "a"]}, "Take 2 nodes in this order: d and a.", 2),
        ("order-links", {"keep": LINKS[1::-1]}, "Take 2 links in this order: b–c and a–b.", 2),
        ("allocate-nodes", {"keep": {"c": 2}}, "Give 2 to 1 of the 5 nodes: c.", 1),
        ("allocate-nodes", {"keep": dict.fromkeys(GRAPH, 0.4)}, "Give 0.4 to every node.", 5),
        (
            "allocate-links",
            {"keep": {("a", "b"): 0.5, ("d", "e"): 1.5}},
            "Share out 2 in all, to 2 of the 5 links. The most goes to d–e (1.5) and a–b (0.5).",
            2,
        ),
    ],
)
@pytest.mark.usefixtures("svg_only")
def test_a_plugins_plan_is_told_and_drawn_without_it(
    tmp_path, monkeypatch, name, terms, words, marked
):
    run(tmp_path, {"type": f"lab-{name}", "budget": 2, **terms}, LAB[f"lab-{name}"].baseline)
    monkeypatch.delitem(PROBLEMS.added, f"lab-{name}")
    page = page_of(tmp_path)
    assert f"{words} The plan costs 2, of a budget of 2." in page
    assert f'<figure id="lab-{name}-network">' in page
    assert len(viewer_of(page)["cases"][0]["methods"][0][name.partition("-")[2]]) == marked


def test_a_plan_that_gives_nothing_says_so(tmp_path):
    report = Report(run(tmp_path, {"type": "lab-allocate-links", "budget": 0}, "betweenness"))
    assert "Give nothing to any link." in report.findings[0]
    assert "lab-allocate-links-network" not in report.figures


def test_directed_links_have_arrows(tmp_path):
    problem = {"type": "lab-choose-links", "count": 1, "keep": [("b", "a")]}
    network = nx.DiGraph([*LINKS, ("b", "a")])
    assert "Choose 1 link: b→a." in Report(run(tmp_path, problem, network=network)).findings[0]


def test_an_order_is_never_borrowed_from_a_smaller_budget(tmp_path, monkeypatch):
    monkeypatch.setattr(LAB["lab-order-nodes"], "objective", lambda _, order: len(order))
    results = run(tmp_path, {"type": "lab-order-nodes", "budget": {"grid": [2, 3]}}, "degree")
    assert "budget = 3: Take 3 nodes" in Report(results).findings[1]


def test_a_plan_is_never_borrowed_from_a_case_with_other_terms(tmp_path):
    problems = [
        {"type": "critical-nodes", "budget": 1},
        {"type": "critical-nodes", "budget": 2, "exclude": ["b", "c", "d"], "label": "barred"},
    ]
    free, barred, *_ = [
        text for text in Report(run(tmp_path, problems)).findings if "Remove" in text
    ]
    assert re.search("Remove 1 node: [bd]", free)
    assert re.search("Remove 2 nodes, the most important first: [ae] and [ae]", barred)


@pytest.mark.usefixtures("svg_only")
def test_a_problems_own_sentence_leads_as_text_and_is_no_metric(tmp_path):
    results = run(tmp_path, {"type": "talker", "budget": 1.5})
    words = "&lt;b&gt;Guard&lt;/b&gt; 1. Choose 1 link: b–d. The plan costs 1, of a budget of 1.5."
    assert f'<p class="do">{words}</p>' in page_of(tmp_path)
    assert "metric.summary" not in Report(results).tables["talker-metrics"]


def test_plot_gives_the_network_with_the_plan():
    figure = netopt.solve(GRAPH, {"type": "talker", "count": 2}).plot()
    assert marked_links(figure) == 2
    assert {text.get_text() for text in figure.axes[0].texts} == {"b", "c", "d"}


def solve(tmp_path, monkeypatch, capsys, *words):
    (tmp_path / "net.csv").write_text("from,to\n" + "\n".join(map(",".join, LINKS)))
    line = ["solve", str(tmp_path / "net.csv"), "--cpus", "1", "--problem", *words]
    printed = called(monkeypatch, capsys, line, status=0).out
    return [" ".join(line.split()) for line in printed.splitlines()]


def test_the_terminal_names_links_and_costs(tmp_path, monkeypatch, capsys):
    lines = solve(tmp_path, monkeypatch, capsys, "talker", "--set", "budget=1")
    assert "<b>Guard</b> 1. Choose 1 link: b–d. The plan costs 1, of a budget of 1." in lines
    assert [line for line in lines if line.startswith("objective (higher is better) 9 ")]
    assert not [line for line in lines if line.startswith("summary")]


def test_the_terminal_sets_orders_side_by_side(tmp_path, monkeypatch, capsys):
    settings = ["--set", "keep=[e]", "--set", "stop.evaluations=100"]
    lines = solve(tmp_path, monkeypatch, capsys, "lab-order-nodes", *settings)
    assert lines[-7] == "node position: auto position: degree (baseline)"
    assert lines[-5] == "e 1 1"
    assert [line.split()[1] for line in lines[-5:]] == list("12345")


def test_critical_links_are_told_by_priority_and_drawn(tmp_path):
    network = nx.barbell_graph(4, 0)
    network.add_edge(0, "leaf")
    report = Report(run(tmp_path, {"type": "critical-links", "remove": 2}, network=network))
    assert (
        "Remove 2 links, the most important first: 3–4 and 0–leaf. That leaves 3 components, the "
        "largest with 4 nodes, and 12 connected pairs."
    ) in report.findings[0]
    figure = report.figures["critical-links-network"]
    assert marked_links(figure) == 2
    assert len(np.unique(figure.axes[0].collections[1].get_facecolors(), axis=0)) == 3
    assert report.figures["critical-links-curve"].axes[0].get_xlabel() == "Links removed k"


def test_a_kept_node_is_not_called_the_most_important(tmp_path):
    results = run(tmp_path, {"type": "critical-nodes", "remove": 2, "keep": ["a"]})
    assert "Remove 2 nodes, the kept ones first: a and d." in Report(results).findings[0]


def test_a_cascade_with_costs_claims_no_share_of_the_spending(tmp_path):
    problem = {
        "type": "cascade-capacity",
        "budget": {"grid": [10, 12]},
        "cost": dict(zip("abcde", [1, 1, 8, 1, 1], strict=True)),
        "keep": {"b": 2, "c": 1},
    }
    report = Report(run(tmp_path, problem, "uniform-tolerance"))
    assert "The plan costs 10, of a budget of 10." in report.findings[0]
    assert "of what is spent" not in report.findings[0]
    panel = report.figures["cascade-capacity-front"].axes[0]
    assert panel.get_xlabel() == "Cost"
    assert panel.lines[-1].get_xdata() == pytest.approx([10, 12])


def test_entrants_differ_by_their_start(tmp_path):
    (tmp_path / "mine.csv").write_text("node\nb\n")
    started = {"type": "swap-search", "start": str(tmp_path / "mine.csv"), "label": "mine"}
    results = run(
        tmp_path / "out", {"type": "critical-nodes", "remove": 1}, [started, "swap-search"]
    )
    names = Report(results).tables["critical-nodes-summary"]["optimizer"]
    assert set(names) == {f"mine (start = {tmp_path / 'mine.csv'})", "swap-search"}

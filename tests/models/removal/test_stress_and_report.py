from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import netopt_ray as netopt
from netopt_ray.models.removal.stress import (
    links_missing,
    other_transmission,
    some_stay,
    with_unseen_links,
)
from netopt_ray.report.report import write_report
from netopt_ray.sweep.expansion import load_sweep
from tests.helpers import make_problem, network_of
from tests.models.removal import reference
from tests.models.removal.graphs import random_graph


def test_unseen_links_are_new_and_close_triangles():
    graph = random_graph(0, 200, weighted=True)
    more = with_unseen_links(network_of(graph, True), np.random.default_rng(0))
    weights = dict(zip(zip(more.sources, more.targets, strict=True), more.weights, strict=True))
    new = [link for link in weights if not graph.has_edge(*link)]
    assert len(new) == more.edge_count - graph.size() == round(0.05 * graph.size())
    assert all(nx.shortest_path_length(graph, *link) == 2 for link in new)
    assert all(weights[one, other] == w for one, other, w in graph.edges(data="weight"))


def test_a_link_around_the_hub_and_a_hub_that_stays():
    problem = make_problem("critical-nodes", network_of(nx.star_graph(20)), remove=1)
    hub, rng = np.array([0]), np.random.default_rng(0)
    assert links_missing(problem, hub, rng)[0] == 1
    assert some_stay(problem, hub, rng)[0] == pytest.approx(0.1 * 210, rel=0.7)


def test_twice_the_rate_is_two_chances_to_transmit():
    graph = nx.cycle_graph(7)
    problem = make_problem("immunization", network_of(graph), doses=1, transmission=0.3)
    exact, _ = reference.exact_outbreak(graph, [0], 1 - 0.7**2, list(graph), large=2)
    found, _ = other_transmission(2.0, problem, np.array([0]), np.random.default_rng(0))
    assert found == pytest.approx(exact, rel=0.02)


@pytest.mark.slow
def test_the_report_names_the_nodes_and_each_problem_has_its_own_stress_tests(tmp_path):
    links = [f"hub,{name}1\n{name}1,{name}2\n{name}2,{name}3\n" for name in "abc"]
    (tmp_path / "ward.csv").write_text("source,target\n" + "".join(links))
    sweep = {
        "problem": [
            {"type": "critical-nodes", "remove": 1},
            {"type": "immunization", "doses": 1, "transmission": 0.6, "samples": 50},
        ],
        "network": {"type": "file", "path": str(tmp_path / "ward.csv")},
        "optimizers": "auto",
        "stress": True,
    }
    results = netopt.run_sweep(sweep, tmp_path / "out", ray=False)
    assert results.solutions[["kind", "node"]].values.tolist() == [["removed", "hub"]] * 2
    tests = results.stress.merge(results.runs[["run_id", "problem.type"]])
    assert tests.groupby("problem.type")["stress"].agg(sorted).to_dict() == {
        "critical-nodes": ["links-missing", "removals-fail"],
        "immunization": [
            "doses-refused",
            "links-missing",
            "transmission-higher",
            "transmission-lower",
        ],
    }
    report = netopt.Report(results)
    assert {"critical-nodes-network", "immunization-curve"} <= set(report.figures)
    page = Path(write_report(tmp_path / "out")).read_text()
    assert "Remove 1 node: hub. That leaves 3 components" in page
    assert "Vaccinate 1 node: hub. On 500 samples that the search never saw" in page
    assert "The order of contacts in time is ignored." in page


def test_the_sweep_of_the_tutorial_is_valid(tmp_path):
    page = (Path(__file__).parents[3] / "docs/vaccination.md").read_text("utf-8")
    (tmp_path / "ward.yaml").write_text(page.split("```yaml")[1].split("```")[0])
    records = [f"{20 * at}\t{at % 50}\t{(at + 1) % 50}\tNUR\tPAT\n" for at in range(7, 300)]
    (tmp_path / "contacts.dat").write_text("".join(records))
    roles = [f"{node},{node % 2}\n" for node in range(50)]
    (tmp_path / "roles.csv").write_text("node,patient\n" + "".join(roles))
    assert load_sweep(tmp_path / "ward.yaml").run_count == 8

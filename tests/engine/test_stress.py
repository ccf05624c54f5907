"""Stress tests in a sweep are stored work of their own."""

import networkx as nx
import pandas as pd
import pytest

import netopt_ray
from netopt_ray.engine.work import worker
from netopt_ray.sweep.expansion import load_sweep

NETWORK = {"type": "ieee", "buses": 30}
DRIVERS, CASCADE = {"type": "pinning-drivers", "drivers": 3}, {"type": "cascade-capacity"}
SWEEP = {
    "problem": [DRIVERS, CASCADE],
    "network": NETWORK,
    "optimizers": ["random", {"type": "degree", "for": "pinning-drivers"}],
    "stop": {"evaluations": 20},
    "repeats": 2,
}


def run(folder, **changes):
    return netopt_ray.run_sweep({**SWEEP, **changes}, folder, ray=False)


def test_adding_tests_repeats_no_search_and_no_test(tmp_path, monkeypatch):
    before = run(tmp_path)
    runs = before.runs
    assert before.stress.empty
    monkeypatch.setattr(worker, "start_search", lambda *_: pytest.fail("a search was repeated"))
    first = run(tmp_path, stress={"driver-lost": True}).stress
    assert list(first["stress"]) == ["driver-lost"] * 4

    tested, stress_outcome = [], worker.stress_outcome
    monkeypatch.setattr(
        worker,
        "stress_outcome",
        lambda run, *rest: tested.append(run.cell.stress.name) or stress_outcome(run, *rest),
    )
    after = run(tmp_path, stress=True)
    assert sorted(tested) == [
        *["capacities-off"] * 2,
        *["links-missing"] * 4,
        *["other-failures"] * 2,
    ]
    pd.testing.assert_frame_equal(after.runs, runs)
    assert set(after.stress["run_id"]) == set(runs["run_id"])
    assert len(after.stress.drop_duplicates(["run_id", "stress"])) == 12
    assert after.stress["metric.vulnerability"].count() == 4


def test_changed_settings_go_to_the_problems_that_have_them_and_score_as_they_would(tmp_path):
    (tmp_path / "ring.csv").write_text("".join(f"{n},{n % 30 + 1}\n" for n in range(1, 31)))
    ring = {"type": "file", "path": str(tmp_path / "ring.csv")}
    stress = {"weak": {"gain": 2}, "many": {"problem.triggers": 5}, "ring": {"network": ring}}
    results = run(tmp_path / "out", stress=stress, repeats=1)
    expected = {
        ("pinning-drivers", "weak"): (NETWORK, {**DRIVERS, "gain": 2}),
        ("pinning-drivers", "ring"): (ring, DRIVERS),
        ("cascade-capacity", "many"): (NETWORK, {**CASCADE, "triggers": 5}),
        ("cascade-capacity", "ring"): (ring, CASCADE),
    }
    rows = results.stress.merge(results.runs[["run_id", "problem"]], on="run_id")
    assert set(zip(rows["problem"], rows["stress"], strict=True)) == set(expected)
    for row in rows.to_dict("records"):
        own = results.solutions[results.solutions["run_id"] == row["run_id"]]
        plan = own if row["problem"] == "cascade-capacity" else list(own["node"])
        assert (
            row["objective"]
            == netopt_ray.score(*expected[row["problem"], row["stress"]], plan).objective
        )
    assert rows.loc[rows["stress"] == "weak", "condition"].iloc[0] == "with gain = 2"


def test_a_second_stage_is_tested_with_its_own_drivers_and_solve_agrees(tmp_path):
    problem = {"type": "pinning-gains", "drivers": 3, "placed_by": "random"}
    results = run(tmp_path, problem=problem, optimizers="convex", stress=True)
    alone = netopt_ray.solve(NETWORK, problem, "convex", stop=SWEEP["stop"], repeat=1)
    stored = results.stress[results.stress["run_id"] == results.runs["run_id"][1]]
    assert list(stored["objective"]) == list(alone.stress["objective"])


def test_a_test_that_fails_is_a_row_and_a_caution_and_loses_no_run(tmp_path):
    stress = {"other": {"network": {"graph": nx.path_graph("abcd"), "type": None}}}
    with pytest.warns(UserWarning, match="The stress test other failed: .*has no node"):
        results = run(tmp_path, problem=DRIVERS, stress=stress)
    assert list(results.runs["status"]) == ["ok"] * 4
    assert list(results.stress["status"]) == ["failed"] * 4
    assert "The stress test other failed on 4 plans" in netopt_ray.Report(results).findings[0]


def test_of_a_search_only_the_winner_is_tested(tmp_path):
    tuned = {"type": "random", "population": {"randint": [2, 9]}}
    search = {"samples": 3, "confirm": 1}
    results = run(tmp_path, problem=DRIVERS, optimizers=tuned, search=search, stress=True)
    assert set(results.stress["run_id"]) == set(results.runs.query("`search.winner`")["run_id"])


@pytest.mark.parametrize(
    ("stress", "message"),
    [
        ("yes please", "line 4: stress: write true for the problem's own tests"),
        ("{a: 3}", r"stress\.a: write true"),
        ("{other-failure: true}", "no problem here has .* Did you mean 'other-failures'"),
        ("{a: {trigers: 2}}", "no problem here has the setting 'trigers'. Did you mean 'triggers'"),
        ("{a: {triggers: 99}}", r"stress\.a\.triggers: 99 triggers are too many"),
        ("{a: {omega: 7}}", r"stress\.a\.omega: 7 will not do"),
        ("{a: {optimizer.population: 2}}", "changes the problem or the network"),
        ("{a: {type: function}}", "its own type of problem"),
        ("{a: {network.buses: 31}}", r"stress\.a\.buses"),
    ],
)
def test_a_bad_request_is_refused_before_any_work(tmp_path, stress, message):
    text = f"problem: cascade-capacity\nnetwork: {NETWORK}\noptimizers: random\nstress: {stress}\n"
    (tmp_path / "s.yaml").write_text(text)
    with pytest.raises(netopt_ray.InputError, match=message):
        load_sweep(tmp_path / "s.yaml")

"""From made-up runs to tables and sentences."""

import json

import numpy as np
import pytest

from netopt_ray.core.errors import InputError
from netopt_ray.report import Report
from tests.report.folders import folder_of, runs_of

TEN = np.arange(1.0, 11)
ONE_INSTANCE = {"paired": False, "network__seed": 1}


@pytest.fixture
def report(tmp_path):
    return lambda *parts, **options: Report(folder_of(tmp_path, *parts), **options)


def against(report, family="baseline"):
    tests = report.tables["made-up-comparisons"]
    return tests[tests["family"] == family].set_index("optimizer")


def text(report):
    return " ".join(report.findings)


def test_pairing_finds_a_small_gain_on_very_different_networks(report):
    objectives = {"swarm": 90 * TEN, "random": 100 * TEN}
    paired = report(runs_of(objectives))
    row = against(paired).loc["swarm"]
    assert (row["test"], row["verdict"], row["wins"]) == ("signed-rank", "better", 10)
    assert (row["p_holm"], row["improvement"]) == pytest.approx((2 / 1024, 0.1))
    assert "swarm did best, with a mean objective of 495" in text(paired)
    assert "10% below the 550 of the best baseline, random (a significant" in text(paired)

    # On one network, the problem may still draw the rest of its instance.
    row = against(report(runs_of(objectives, paired=False))).loc["swarm"]
    assert (row["test"], row["verdict"]) == ("signed-rank", "better")

    row = against(report(runs_of(objectives, **ONE_INSTANCE))).loc["swarm"]
    assert (row["test"], row["verdict"]) == ("rank-sum", "not significant")


def test_too_few_repeats_claim_nothing(report):
    found = report(runs_of({"swarm": TEN[:5], "random": 100 * TEN[:5]}))
    assert np.isnan(against(found).loc["swarm", "p"])
    assert "too few repeats to tell it from chance: that takes 6 or more" in text(found)
    assert "significant" not in text(found)


def test_copies_of_a_deterministic_baseline_are_one_value(report):
    # As two samples of four, these would be significant.
    found = report(runs_of({"swarm": TEN[:4], "degree": [20] * 4}, **ONE_INSTANCE))
    assert against(found).loc["swarm", "verdict"] == "too few repeats"
    row = against(report(runs_of({"swarm": TEN, "degree": [20]}, **ONE_INSTANCE))).loc["swarm"]
    assert (row["test"], row["p"]) == ("one-sample signed-rank", pytest.approx(2 / 1024))


def test_two_deterministic_methods_are_not_tested_but_a_steady_search_is(report):
    runs = runs_of({"exhaustive": [5] * 10, "swarm": [5] * 10, "degree": [9] * 10}, paired=False)
    found = report(runs)
    verdicts = against(found)["verdict"].to_dict()
    assert verdicts == {"exhaustive": "deterministic", "swarm": "better"}
    assert "exhaustive and swarm share the first place" in text(found)


def test_one_run_is_not_taken_for_a_deterministic_method(report):
    early = runs_of({"walk": [1]}, paired=False, role="specialist", evaluations=7)
    runs = [early, runs_of({"degree": [2]}, paired=False)]
    assert against(report(*runs)).loc["walk", "verdict"] == "too few repeats"
    generated = runs_of({"swarm": [1], "random": [2]}, network__type="barabasi-albert")
    assert "that takes 6 or more" in text(report(generated))


def test_tests_against_the_best_are_corrected_for_all_pairs(report):
    found = report(runs_of({"a": TEN, "b": 2 * TEN, "c": 3 * TEN, "random": 4 * TEN}))
    assert against(found)["p_holm"].tolist() == pytest.approx([3 * 2 / 1024] * 3)
    assert against(found, "best")["p_holm"].tolist() == pytest.approx([6 * 2 / 1024] * 3)


def test_equal_optimizers_seldom_look_different(report):
    noise = np.random.default_rng(0).normal(100, 1, (300, 6, 12))
    parts = [runs_of({name: noise[:, i].ravel()}) for i, name in enumerate([*"abcde", "random"])]
    for part in parts:
        part["problem.a"], part["repeat"] = np.divmod(part["repeat"], 12)
    tests = report(*parts).tables["made-up-comparisons"]
    wrong = tests["verdict"].isin(["better", "worse"])
    rates = wrong.groupby([tests["family"], tests["problem.a"]]).any().groupby("family").mean()
    assert rates.between(0.005, 0.07).all()


def test_rounding_makes_no_winner(report):
    found = report(runs_of({"swarm": TEN, "degree": TEN * (1 + 1e-13)}))
    assert against(found).loc["swarm", "verdict"] == "equal"
    assert "No optimizer beat the best baseline, degree." in text(found)


def test_only_complete_feasible_runs_are_averaged(report):
    runs = runs_of({"swarm": [1, 3, 0, 0, np.nan], "random": [5] * 5})
    runs.loc[2:4, "status"] = ["infeasible", "stopped", "failed"]
    runs.loc[4, "error"] = "out of memory"
    found = report(runs)
    summary = found.tables["made-up-summary"].set_index("optimizer")
    assert summary.loc["swarm", ["mean", "ok", "place"]].tolist() == [2, 2, 2]
    assert against(found).loc["swarm", ["wins", "losses"]].tolist() == [2, 1]
    assert text(found).count("1 of 10 runs (swarm)") == 3
    assert "swarm did better on average in the runs that succeeded" in text(found)
    assert "out of memory" in found.tables["unfinished-runs"]["error"].tolist()


def test_an_infinite_run_makes_the_mean_infinite(report):
    found = report(runs_of({"swarm": TEN, "random": [*TEN[:9] + 1, np.inf]}))
    assert found.tables["made-up-summary"]["mean"].tolist() == [5.5, np.inf]
    assert "random, had no finite feasible result in some or all runs (a signif" in text(found)


def test_negative_objectives_get_a_difference_and_no_percentage(report):
    found = report(runs_of({"swarm": -TEN - 2, "random": -TEN}))
    assert "That is 2 below the −5.5" in text(found)


def test_a_partial_sweep_is_ordered_on_common_repeats(report, tmp_path):
    (tmp_path / "progress.json").write_text(
        json.dumps({"state": "running", "total": 20, "done": 12})
    )
    found = report(runs_of({"slow": TEN[:2] + 0.5, "quick": TEN}))
    assert "partial: it was interrupted, with 12 of 20 runs done" in found.findings[0]
    assert "quick did best" in text(found)


def test_optimizers_that_have_met_different_cases_are_not_compared(report):
    found = report(runs_of({"a": TEN}, problem__size=1), runs_of({"b": 9 * TEN}, problem__size=2))
    assert "made-up-comparisons" not in found.tables
    assert "With size = 2: b is the only optimizer with a result" in text(found)


def test_a_limit_is_a_case_if_shared_and_else_the_optimizers_own(report):
    both = {"a": TEN, "b": 2 * TEN}
    shared = report(*(runs_of(both, stop__evaluations=limit) for limit in (100, 200)))
    assert shared.tables["made-up-winners"]["stop.evaluations"].tolist() == [100, 200]
    own = report(runs_of(both), runs_of({"a": TEN / 2}, stop__evaluations=200))
    order = ["a (evaluations = 200)", "a (evaluations = 100)", "b"]
    assert own.tables["made-up-summary"]["optimizer"].tolist() == order


def test_an_optimizer_with_its_own_limit_meets_the_others_at_each_of_theirs(report):
    swept = [runs_of({"a": TEN / k, "b": 2 * TEN}, stop__evaluations=100 * k) for k in (1, 2)]
    found = report(*swept, runs_of({"random": 4 * TEN}, stop__evaluations=7))
    assert found.tables["made-up-winners"]["improvement"].tolist() == pytest.approx([3 / 4, 7 / 8])


def test_a_case_without_a_rival_is_no_win(report):
    contested = [runs_of({"a": TEN, "b": 2 * TEN}, problem__size=size) for size in (1, 2)]
    found = report(*contested, *(runs_of({"b": k * TEN}, problem__size=k) for k in (3, 4)))
    assert "a did best in all 2 cases" in text(found)
    assert "Only one optimizer has a result in 2 cases" in text(found)
    assert "from 16.5 (size = 3) to 22 (size = 4)" in text(found)


def test_a_bound_holds_for_all_runs_on_its_instance(report):
    bounded = runs_of({"convex": 1.5 * TEN[:5]}, metric__lower_bound=TEN[:5])
    found = report(bounded, runs_of({"swarm": 2 * TEN}))
    assert found.tables["made-up-summary"]["gap"].tolist() == pytest.approx([0.5, 1])
    assert "The proven lower bounds have a mean of 3, and the gap is 50%." in text(found)


def test_a_bound_is_claimed_only_where_it_is_known_and_holds(report):
    bounds = np.where(TEN < 3, TEN, np.nan)
    found = report(runs_of({"swarm": TEN}, metric__lower_bound=bounds))
    assert "it is optimal in the 2 repeats with a bound." in text(found)
    assert "bound" not in text(report(runs_of({"swarm": TEN}, metric__lower_bound=TEN + 1)))


def test_a_margin_on_some_of_the_repeats_says_so(report):
    found = text(report(runs_of({"swarm": TEN, "random": 2 * TEN[:2]})))
    assert "a mean objective of 5.5. That is 50% below the 3 of the best baseline, random" in found
    assert "on the 2 repeats that both have, where the best has 1.5" in found


@pytest.mark.parametrize("proven", [0.0, 1.0])
def test_only_a_finished_enumeration_proves_an_optimum(report, proven):
    found = report(runs_of({"exhaustive": [4]}, metric__proven_optimal=proven))
    assert ("so it is optimal" in text(found)) == bool(proven)


def test_runs_to_a_target_are_compared_by_their_work(report):
    quick = runs_of({"quick": TEN / 11}, stop__target=1.0, metric__evaluations_to_target=TEN)
    slow = runs_of({"slow": TEN / 99}, stop__target=1.0, metric__evaluations_to_target=9 * TEN)
    assert "quick did best, with 5.5 evaluations to reach the target" in text(report(quick, slow))


def test_friedman_counts_networks_and_not_cases(report):
    objectives = {"a": TEN, "b": 2 * TEN, "c": 3 * TEN}
    cases = [runs_of(objectives, problem__size=size) for size in range(7)]
    found = report(*cases)
    ranks = found.tables["made-up-ranks"]
    assert ranks["mean_rank"].tolist() == [1, 2, 3]
    assert ranks.loc[0, ["instances", "p"]].tolist() == pytest.approx([10, np.exp(-10)])
    assert "a did best in all 7 cases" in text(found)
    fixed = report(*(case.assign(network_id="fixed") for case in cases))
    assert fixed.tables["made-up-ranks"]["p"].isna().all()


def sample(index, objectives, won=False, phase="search"):
    search = {"study": 0, "sample": index, "winner": won, "phase": phase}
    columns = {f"search__{key}": value for key, value in search.items()}
    return runs_of({"swarm": objectives}, optimizer__inertia=index / 10, **columns)


def test_a_search_is_judged_on_fresh_seeds_or_not_at_all(report):
    searched = [
        sample(0, 3 * TEN),
        sample(1, TEN / 10, won=True),
        sample(2, 0 * TEN).assign(status="stopped"),
        runs_of({"random": 5 * TEN}, search__phase="search"),
    ]
    unconfirmed = report(*searched)
    assert against(unconfirmed)["verdict"].to_dict() == {"swarm (tuned)": "not confirmed"}
    scores = unconfirmed.tables["made-up-samples"]["score"].tolist()
    assert scores == pytest.approx([0.55, 16.5, np.nan], nan_ok=True)

    fresh = [sample(1, TEN, True, "confirm"), runs_of({"random": 2 * TEN}, search__phase="confirm")]
    found = report(*searched, *(runs.assign(repeat=runs["repeat"] + 10) for runs in fresh))
    assert found.tables["made-up-summary"]["mean"].tolist() == [5.5, 11]
    assert against(found)["verdict"].to_dict() == {"swarm (tuned)": "better"}
    assert "stopped 1 of them early, and chose inertia = 0.1" in found.findings[0]
    assert "made-up-search-0" in found.figures


def test_where_narrows_the_runs_or_says_what_there_is(report):
    parts = [runs_of({"a": share * TEN}, problem__share=share) for share in (0.1, 0.1 + 0.2)]
    found = report(*parts, where={"problem.share": 0.3})
    assert found.tables["made-up-summary"]["mean"].tolist() == pytest.approx([1.65])
    with pytest.raises(InputError, match=r"Did you mean 'problem\.share'"):
        report(*parts, where={"problem.shar": 0.3})
    with pytest.raises(InputError, match=r"Choose from: 0\.1, 0\.3"):
        report(*parts, where={"problem.share": [7]})


def test_a_second_stage_that_ends_worse_is_not_called_an_improvement(report):
    parts = [
        runs_of({"swarm": [value] * 2}, problem__size=size, metric__unoptimized=10.0)
        for size, value in enumerate([5, 8, 11, 20])
    ]
    found = text(report(*parts))
    assert "is 20% to 50% lower in 2 cases and 10% to 100% higher in 2 cases." in found
    assert "swarm ran alone in 4 cases" in found


@pytest.mark.parametrize(
    ("winners", "told"),
    [
        (["a", "a", "a", "ab"], "a did best in all 4 cases; b matched it in 1."),
        ("aabc", "a did best in 2 of the 4 cases; b led in 1 and c in 1."),
        ("aabbccddefg", "a did best in 2 of the 11 cases; 6 others led in 9."),
    ],
)
def test_the_winners_of_many_cases_are_summed_up(report, winners, told):
    parts = [
        runs_of({name: [name not in best] for name in "abcdefg"}, problem__size=size)
        for size, best in enumerate(winners)
    ]
    assert told in text(report(*parts))

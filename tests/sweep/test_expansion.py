import pytest

from netopt_ray.sweep.expansion import load_sweep
from netopt_ray.sweep.overrides import parse_overrides
from netopt_ray.sweep.runs import build_network, digest, problem_seed
from netopt_ray.sweep.yaml_file import parse_yaml

SWEEP = {
    "problem": {"type": "cascade-capacity", "max_cost": {"grid": [0.2, 0.5]}},
    "network": {"type": "barabasi-albert", "n": 30, "m": {"grid": [2, 3]}},
    "optimizers": [{"type": "particle-swarm", "population": 50}, "uniform-tolerance"],
    "stop": {"evaluations": 500},
    "repeats": 3,
}


def ids(sweep, **overrides):
    return [run.id for run in load_sweep(sweep, overrides).runs()]


def values(sweep, column):
    return list(dict.fromkeys(cell.columns().get(column) for cell in sweep.cells))


def test_plain_values_are_read_as_people_mean_them():
    text = "[1e-3, 6.3e6, -2, 50_000, .5, 007, no, NO, 1:30, 2024-01-02, '12', True, ~, 1.10]"
    read = parse_yaml(text, "")[0]
    assert read == [
        0.001,
        6.3e6,
        -2,
        50000,
        0.5,
        "007",
        "no",
        "NO",
        "1:30",
        "2024-01-02",
        "12",
        True,
        None,
        1.1,
    ]
    assert str(read[-1]) == "1.10"


def test_anchors_and_merges_work():
    read = parse_yaml("a: &a {x: 1, y: 2}\nb: {y: 3, <<: *a}", "")[0]
    assert read["b"] == {"x": 1, "y": 3}


def test_a_grid_is_the_product_of_its_axes():
    assert len(set(ids(SWEEP))) == load_sweep(SWEEP).run_count == 2 * 2 * 2 * 3


@pytest.mark.parametrize(
    ("axis", "expected"),
    [
        ({"linspace": [0.1, 0.5, 5]}, [0.1, 0.2, 0.3, 0.4, 0.5]),
        ({"logspace": [0.01, 1, 3]}, [0.01, 0.1, 1]),
        ({"grid": [1, 1.0, 0.5]}, [1, 0.5]),
    ],
)
def test_axes(axis, expected):
    assert values(load_sweep(SWEEP, {"problem.max_cost": axis}), "problem.max_cost") == expected


def test_all_runs_of_a_repeat_meet_one_network_and_instance():
    seen = {}
    for run in load_sweep(SWEEP).runs():
        network = build_network(run.cell.network, run.instance, {})
        key = run.cell.network.settings.m, run.repeat
        seen.setdefault(key, set()).add((network.fingerprint, problem_seed(run.instance)))
    assert [len(met) for met in seen.values()] == [1] * 6
    assert len(set.union(*seen.values())) == 6


def test_a_generators_own_seed_fixes_one_network():
    def instances(**overrides):
        return {run.instance for run in load_sweep(SWEEP, {"network.m": 2, **overrides}).runs()}

    assert len(instances(**{"network.seed": 0})) == 1
    assert instances(**{"network.seed": 0}) == instances(**{"network.seed": 0, "seed": 9})
    assert not instances() & instances(seed=9)


def test_identity_ignores_spelling_and_company():
    before = ids(SWEEP)
    assert (
        ids({**SWEEP, "name": "x", "optimizers": ["particle-swarm", "uniform-tolerance"]}) == before
    )
    assert ids(SWEEP, **{"problem.omega": 0.8, "problem.label": "mine"}) == before
    assert ids(SWEEP, **{"stop.evaluations": 5e2}) == before
    assert set(before) < set(ids(SWEEP, repeats=4, **{"network.m": {"grid": [4, 3, 2]}}))


@pytest.mark.parametrize("change", [{"seed": 1}, {"problem.omega": 0.7}, {"network.n": 31}])
def test_any_change_makes_new_runs(change):
    assert not set(ids(SWEEP)) & set(ids(SWEEP, **change))


def test_a_setting_left_at_none_is_no_part_of_the_identity():
    assert digest({"a": 2.0, "added_later": None}) == digest({"a": 2})


def test_a_file_is_known_by_its_content(tmp_path):
    def of(name, text):
        (tmp_path / name).write_text(text)
        return ids({**SWEEP, "network": {"type": "file", "path": tmp_path / name}})

    assert of("a.txt", "1 2\n2 3\n") == of("b.txt", "1 2\n2 3\n") != of("a.txt", "1 2\n1 3\n")


def test_a_first_stage_is_shared_and_is_the_plain_run_of_that_name():
    two_stage = {
        "problem": [{"type": kind, "drivers": 2} for kind in ("pinning-gains", "pinning-weights")],
        "network": {"type": "ieee", "buses": 14},
        "optimizers": ["random", "cat-swarm"],
    }
    stages = {run.first_stage.id for run in load_sweep(two_stage).runs()}
    plain = {"problem": {"type": "pinning-drivers", "drivers": 2}, "optimizers": "cat-swarm"}
    assert stages == set(ids(two_stage | plain))
    assert ids(two_stage, **{"problem.placed_by": {"type": "cat-swarm"}}) == ids(two_stage)
    assert not set(ids(two_stage, **{"problem.placed_by": "degree"})) & set(ids(two_stage))


@pytest.mark.parametrize(
    "name",
    [
        "optimizers.population",
        "optimizer.population",
        "optimizers.0.population",
        "optimizers.particle-swarm.population",
    ],
)
def test_an_override_reaches_the_entries_that_it_fits(name):
    sweep = load_sweep(SWEEP, parse_overrides([f"{name}={{grid: [7, 8]}}"]))
    assert values(sweep, "optimizer.population") == [7, 8, None]
    assert SWEEP["optimizers"][0]["population"] == 50


def test_an_optimizers_stop_goes_before_the_problems_and_that_before_the_sweeps():
    sweep = load_sweep(SWEEP, {"optimizers.0.stop.generations": 3, "problem.stop.evaluations": 70})
    assert [(c.stop.evaluations, c.stop.generations) for c in sweep.cells[:2]] == [
        (None, 3),
        (70, None),
    ]


def test_shrinking_keeps_the_ends_and_caps_the_work():
    big = {"problem.max_cost": {"linspace": [0.1, 1, 10]}, "stop.evaluations": 10**7, "repeats": 50}
    sweep = load_sweep(SWEEP, big, shrink=True)
    assert (sweep.repeats, sweep.name) == (2, "sweep-shrunk")
    assert values(sweep, "problem.max_cost") == [0.1, 1]
    assert max(values(sweep, "stop.evaluations")) <= 20_000


def test_for_keeps_a_network_or_an_optimizer_to_some_problems():
    sweep = {
        "problem": [{"type": "pinning-drivers", "label": "pin"}, "cascade-capacity"],
        "network": [{"type": "ieee", "buses": 14}, {"type": "ieee", "buses": 30, "for": "pin"}],
        "optimizers": ["random", {"type": "degree", "for": ["pinning-drivers"]}],
    }
    cells = [
        (c.problem.name, c.network.settings.buses, c.optimizer.name)
        for c in load_sweep(sweep).cells
    ]
    assert cells == [
        ("pin", 14, "random"),
        ("pin", 14, "degree"),
        ("cascade-capacity", 14, "random"),
        ("pin", 30, "random"),
        ("pin", 30, "degree"),
    ]


def test_a_quick_look_takes_no_long_solves_and_few_costly_evaluations():
    sweep = {
        "problem": {"type": "pinning-gains", "drivers": 5, "placed_by": "degree"},
        "network": {"type": "barabasi-albert", "n": 1000},
        "optimizers": ["convex", "auto"],
    }
    whole, shrunk = (load_sweep(sweep, shrink=shrink).cells for shrink in (False, True))
    assert [cells[0].optimizer.settings.method for cells in (whole, shrunk)] == ["auto", "gradient"]
    assert [cells[1].optimizer.arguments["shrink"] for cells in (whole, shrunk)] == [False, True]
    sweep |= {"problem": {"type": "cascade-capacity", "triggers": "all"}, "optimizers": "random"}
    assert load_sweep(sweep, shrink=True).cells[0].stop.evaluations < 100

"""`zip`, `skip` and `glob`."""

import itertools
import random
import re
import zipfile

import pytest
import yaml

import netopt_ray
from netopt_ray.engine.submission.shipment import pack, read_order, unpack
from netopt_ray.sweep.expansion import load_sweep

GRID = {
    "problem": {
        "type": "pinning-drivers",
        "drivers": {"grid": [2, 3, 4]},
        "gain": {"grid": [1, 9]},
    },
    "network": {"type": "barabasi-albert", "n": {"grid": [8, 9, 10]}, "m": {"grid": [2, 3]}},
    "optimizers": [{"type": "random", "population": {"grid": [5, 6, 7]}}, "degree"],
    "stop": {"evaluations": {"grid": [20, 30]}},
}
AXES = {
    "problem.drivers": [2, 3, 4],
    "network.n": [8, 9, 10],
    "optimizer.population": [5, 6, 7],
    "problem.gain": [1, 9],
    "network.m": [2, 3],
    "stop.evaluations": [20, 30],
}


@pytest.fixture(scope="module")
def whole():
    return {cell.digest: cell.columns() for cell in load_sweep(GRID).cells}


def digests(sweep, **options):
    return [cell.digest for cell in load_sweep(sweep, **options).cells]


@pytest.mark.parametrize("seed", range(12))
def test_zip_and_skip_keep_just_the_runs_of_the_grid_that_they_describe(whole, seed):
    rng, names = random.Random(seed), list(AXES)
    groups = [rng.sample(names[at : at + 3], rng.choice([2, 3])) for at in (0, 3)]
    groups = rng.sample(groups, rng.choice([1, 2]))
    zipped = {
        key: row
        for key, row in whole.items()
        if all(len({AXES[n].index(row[n]) for n in group if n in row}) == 1 for group in groups)
    }
    assert digests(GRID | {"zip": groups}) == list(zipped)

    rows = rng.sample([row for row in zipped.values() if row["optimizer"] == "random"], 2)
    rules = [{name: [row[name], -1] for name in rng.sample(names, 3)} for row in rows]
    kept = [
        key
        for key, row in zipped.items()
        if not any(all(row.get(n) in values for n, values in rule.items()) for rule in rules)
    ]
    assert digests(GRID | {"zip": groups, "skip": rules}) == kept


def test_a_list_of_entries_can_be_zipped_and_shrinking_keeps_the_pairs():
    sweep = GRID | {
        "network": [{"type": "ieee", "buses": buses} for buses in (14, 30, 57)],
        "zip": ["network", "problem.drivers"],
    }
    for shrink, pairs in ((False, {(14, 2), (30, 3), (57, 4)}), (True, {(14, 2), (57, 4)})):
        rows = [cell.columns() for cell in load_sweep(sweep, shrink=shrink).cells]
        assert {(row["network.buses"], row["problem.drivers"]) for row in rows} == pairs


def test_long_zipped_axes_are_not_counted_as_crossed():
    problem = {"type": "function", "dimensions": {"grid": list(range(1, 1101))}}
    stop = {"evaluations": {"grid": list(range(1, 1101))}}
    sweep = {"problem": problem, "optimizers": "random", "stop": stop}
    assert len(digests(sweep | {"zip": [["problem.dimensions", "stop.evaluations"]]})) == 1100


def test_skip_knows_defaults_labels_and_an_entrys_own_stop():
    optimizers = ["cat-swarm", {"type": "random", "label": "dice", "stop": {"evaluations": 5}}]
    sweep = {"problem": "function", "optimizers": optimizers, "stop": {"evaluations": 9}}
    default = load_sweep(sweep).cells[0].optimizer.settings.mixture_ratio
    for rule, left in [
        ({"optimizers.mixture_ratio": default}, "dice"),
        ({"stop.evaluations": 9}, "dice"),
        ({"optimizer": "dice"}, "cat-swarm"),
        ({"optimizer.type": "random"}, "cat-swarm"),
    ]:
        assert [c.optimizer.name for c in load_sweep(sweep | {"skip": [rule]}).cells] == [left]


@pytest.mark.parametrize(
    ("changes", "possible"),
    [
        ({"problem.drivers": {"grid": [2, 9, 10]}}, lambda drivers, n, m: drivers <= n),
        ({"network.m": {"grid": [2, 9]}}, lambda drivers, n, m: m < n),
    ],
)
def test_a_refused_grid_gives_the_skip_that_cures_it(changes, possible, monkeypatch):
    monkeypatch.setattr("netopt_ray.sweep.expansion._CURE_SECONDS", 10**6)
    with pytest.raises(netopt_ray.InputError) as refusal:
        load_sweep(GRID, changes)
    line = str(refusal.value).splitlines()[-1]
    assert "gain" not in line
    rows = [cell.columns() for cell in load_sweep(GRID | yaml.safe_load(line), changes).cells]
    names = ("problem.drivers", "network.n", "network.m")
    axes = [changes[name]["grid"] if name in changes else AXES[name] for name in names]
    expected = {values for values in itertools.product(*axes) if possible(*values)}
    assert {tuple(row[name] for name in names) for row in rows} == expected
    assert len(rows) == 16 * len(expected)


def test_a_fault_of_every_combination_gets_no_skip():
    with pytest.raises(netopt_ray.InputError) as refusal:
        load_sweep(GRID, {"problem.drivrs": 1})
    assert "skip" not in str(refusal.value)


@pytest.fixture
def folder(tmp_path):
    (nets := tmp_path / "a [study]/nets").mkdir(parents=True)
    for size in (10, 5, 6):
        (nets / f"ring{size}.edges").write_text(
            "".join(f"{n} {(n + 1) % size}\n" for n in range(size))
        )
    (nets / ".hidden.edges").write_text("rubbish")
    return nets.parent


def written(folder, path, more=""):
    (file := folder / "sweep.yaml").write_text(
        "problem: {type: pinning-drivers, drivers: {grid: [1, 2, 3]}}\n"
        f"network: {{type: file, path: {path}}}\noptimizers: degree\n{more}"
    )
    return file


def test_a_glob_is_the_grid_of_its_files_and_travels_with_a_job(folder, tmp_path):
    together = "zip: [[network.path, problem.drivers]]"
    listed = "{grid: [nets/ring5.edges, nets/ring6.edges, nets/ring10.edges]}"
    grid = load_sweep(written(folder, listed, together))
    sweep = load_sweep(written(folder, '{glob: "nets/*.edges"}', together))
    pack(tmp_path / "job.zip", {"overrides": [], "shrink": False}, sweep)
    zipfile.ZipFile(tmp_path / "job.zip").extractall(tmp_path / "head")
    for file in folder.glob("nets/*"):
        file.unlink()
    for other in (sweep, unpack(tmp_path / "head", read_order(tmp_path / "head"))):
        assert [(c.digest, c.columns()) for c in other.cells] == [
            (c.digest, c.columns()) for c in grid.cells
        ]


@pytest.mark.parametrize(
    ("path", "more", "message"),
    [
        ('{glob: "nets/*.csv"}', "", "line 2: network.path: no file matches nets/*.csv"),
        (
            '{glob: "nets/*5*"}',
            "zip: [[network.path, problem.drivers]]",
            "line 4: zip[0]: these axes need equally many values, "
            "but network.path has 1, problem.drivers has 3",
        ),
        (
            "nets/ring5.edges",
            "zip: [[problem.driver, network.path]]",
            "Did you mean 'problem.drivers'",
        ),
        ("nets/ring5.edges", "zip: [[problem.drivers]]", "name two axes or more"),
        ("nets/ring5.edges", "zip: [[problem.drivers, problem.drivers]]", "named twice"),
        ("nets/ring5.edges", "zip: yes", "write lists of axes"),
        (
            "nets/ring5.edges",
            "skip: [{problem.drivers: 7}]",
            "line 4: skip[0]: this matches no combination. "
            "In the sweep, problem.drivers is 1, 2, 3",
        ),
        ("nets/ring5.edges", "skip: [{problem.driver: 2}]", "Did you mean 'problem.drivers'"),
        ("nets/ring5.edges", "skip: [problem.drivers > 2]", "write the settings and values"),
        ("nets/ring5.edges", "skip: {optimizer: degree}", "this leaves no combination"),
    ],
)
def test_bad_shapes_get_their_line_and_cure(folder, path, more, message):
    with pytest.raises(netopt_ray.InputError, match=re.escape(message)):
        load_sweep(written(folder, path, more))


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ("range(1,4)", "{grid: [1, 2, 3]}"),
        ("range(2, 200, 2)", "{linspace: [2, 198, 99]}"),
        ("choice(1,2)", "{grid: [1, 2]}"),
        ("tune.grid_search([1, 2])", "{grid: [1, 2]}"),
        ("interval(1, 5)", "{uniform: [1, 5]}"),
        ("{values: [1, 2]}", "{grid: [1, 2]}"),
        ("{grid_search: [1, 2]}", "{grid: [1, 2]}"),
        ("{min: 1, max: 9, distribution: log_uniform_values}", "{loguniform: [1, 9]}"),
    ],
)
def test_other_tools_axes_get_a_hint_at_ours(tmp_path, theirs, ours):
    text = f"problem:\n  type: function\n  dimensions: {theirs}\noptimizers: random\n"
    (tmp_path / "s.yaml").write_text(text)
    with pytest.raises(netopt_ray.InputError, match=f"line 3: .*write {re.escape(ours)}"):
        load_sweep(tmp_path / "s.yaml")


def test_checking_tells_how_far_it_is():
    heard = []
    sweep = load_sweep(GRID, on_checked=lambda *counts: heard.append(counts))
    assert heard == [(done, len(sweep.cells)) for done in range(len(sweep.cells))]

"""Bad input names the file, the line and the cure."""

import pytest

from netopt_ray import InputError
from netopt_ray.sweep.expansion import load_sweep
from netopt_ray.sweep.overrides import parse_overrides

GOOD = {
    "problem": "{type: pinning-drivers, drivers: 2}",
    "network": "{type: ieee, buses: 14}",
    "optimizers": "[random]",
}
BOMB = "a: &a [1,1,1,1,1,1,1,1,1]\n" + "".join(
    f"{new}: &{new} [{', '.join([f'*{old}'] * 9)}]\n"
    for old, new in zip("abcdefg", "bcdefgh", strict=True)
)


def message(tmp_path, text, *overrides):
    path = tmp_path / "s.yaml"
    path.write_text(text)
    with pytest.raises(InputError) as caught:
        load_sweep(path, parse_overrides(overrides))
    return str(caught.value).replace(f"{tmp_path}/", "")


def lines(**changes):
    return "".join(f"{key}: {text}\n" for key, text in (GOOD | changes).items() if text is not None)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"repeets": "3"}, ["s.yaml, line 4", "Did you mean 'repeats'?"]),
        ({"problem": "{type: pining-drivers}"}, ["line 1", "Did you mean 'pinning-drivers'?"]),
        ({"problem": "\n  type: pinning-drivers\n  drivrs: 2"}, ["line 3", "mean 'drivers'?"]),
        ({"optimizers": "\n- random\n- catswarm"}, ["line 5", "optimizers[1]", "'cat-swarm'"]),
        ({"optimizers": "[{cat-swarm: {}}]"}, ["line 3", "{type: NAME", "'cat-swarm'"]),
        ({"stop": "{evals: 10}"}, ["line 4", "Did you mean 'evaluations'?"]),
        ({"stop": "{evaluations: 10,000}"}, ["line 4", "without commas"]),
        ({"stop": "{evaluations: 2.5}"}, ["stop.evaluations", "2.5 will not do"]),
        ({"stop": "500"}, ["line 4", "`name: value`"]),
        ({"repeats": "true"}, ["line 4", "not a true-or-false"]),
        ({"repeats": "{grid: [1, 2]}"}, ["line 4", "an axis cannot stand here"]),
        ({"repeats": "0"}, ["line 4", "greater than or equal to 1"]),
        ({"name": "../up"}, ["line 4", "no slashes"]),
        ({"problem": "{type: pinning-drivers, drivers: [2, 3]}"}, ["write {grid: [...]}"]),
        ({"problem": "{type: pinning-drivers, drivers: {gird: [2]}}"}, ["mean {grid: [...]}"]),
        ({"problem": "{type: pinning-drivers, drivers: {grid: []}}"}, ["at least one value"]),
        ({"problem": "{type: pinning-drivers, gain: {logspace: [-1, 1, 3]}}"}, ["not exponents"]),
        ({"problem": "{type: pinning-drivers, gain: {linspace: [1, 2]}}"}, ["[from, to, count]"]),
        ({"problem": "{type: pinning-drivers, gain: {uniform: [1, 2]}}"}, ["`search:` block"]),
        ({"search": "{samples: 3}"}, ["line 4", "no setting has a sampled axis"]),
        (
            {"problem": "{type: pinning-drivers, drivers: {grid: [2, 15]}}"},
            ["line 1", "problem.drivers", "14 nodes", "problem.drivers = 15"],
        ),
        ({"network": "{type: barabasi-albert, n: 5, m: {grid: [2, 5]}}"}, ["line 2", "network.m"]),
        ({"network": "{type: file, path: nowhere.csv}"}, ["line 2", "nowhere.csv"]),
        ({"network": None}, ["line 1", "needs a network"]),
        ({"problem": "function"}, ["line 2", "takes no network"]),
        ({"optimizers": "[uniform-tolerance]"}, ["line 3", "does not suit pinning-drivers"]),
        ({"optimizers": "[{type: random, for: pinning}]"}, ["for", "mean 'pinning-drivers'?"]),
        ({"optimizers": "[]"}, ["line 3", "empty"]),
        ({"optimizers": None}, ["needs `optimizers`"]),
        ({"optimizers": "[{type: nsde, population: 1e9}]"}, ["population", "GiB"]),
        ({"optimizers": "[random, {type: random, label: twin}]"}, ["optimizers[1]", "same as"]),
        (
            {"problem": "{type: pinning-gains, drivers: 2, placed_by: cat}"},
            ["problem.placed_by", "no optimizer 'cat'"],
        ),
        ({"repeats": "2000000"}, ["2,000,000 runs", "limit is 1,000,000"]),
        ({"plugins": "[absent.py]"}, ["line 4", "no Python file"]),
    ],
)
def test_a_bad_setting(tmp_path, changes, expected):
    said = message(tmp_path, lines(**changes))
    for words in expected:
        assert words in said


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (lines() + "problem: function\n", "line 4: 'problem' is already set on line 1"),
        (lines(stop="{evaluations: 1, evaluations: 2}"), "'evaluations' is already set"),
        (lines(stop="{evaluations: 1"), "line 4: this is not valid YAML"),
        ("problem:\n\ttype: function\n", "Use spaces, not tabs"),
        (lines(name="!!python/object/apply:os.getcwd []"), "line 4: YAML tags"),
        ("a: " + "[" * 5000 + "]" * 5000, "nest at most 20"),
        ("a: &a [*a]", "nest at most 20"),
        (BOMB, "aliases written out"),
        ("", "needs `problem:`"),
        ("1 2\n2 3\n", "needs `problem:`"),
    ],
    ids=range(10),
)
def test_a_bad_file(tmp_path, text, expected):
    assert expected in message(tmp_path, text)


@pytest.mark.parametrize(
    ("override", "expected"),
    [
        ("problem.drivers=99", "--set problem.drivers: problem.drivers: 99 are more than"),
        ("problem.drivrs=3", "Did you mean 'drivers'?"),
        ("problm.drivers=3", "Did you mean 'problem'?"),
        ("optimizers.populaton=3", "Did you mean 'population'?"),
        ("repeats", "name=value"),
    ],
)
def test_a_bad_override(tmp_path, override, expected):
    assert expected in message(tmp_path, lines(optimizers="[random, degree]"), override)


def test_a_plugin_that_raises_is_named_with_its_line(tmp_path):
    (tmp_path / "mine.py").write_text("x = 1\nx / 0\n")
    assert "mine.py, line 2 raised ZeroDivisionError" in message(tmp_path, lines(plugins="mine.py"))

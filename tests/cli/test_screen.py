import itertools
from pathlib import Path

import pandas as pd
import pytest

from netopt_ray.models.blackout import outages
from netopt_ray.models.blackout.screening.screening import OutageScreening
from tests.cli.calling import called
from tests.models.blackout.grids import random_case, write_case
from tests.models.blackout.reference import Reference

CASE = random_case(5, buses=11)
PAIRS = "screen grid.m --outages 2 --out found.csv"


@pytest.fixture
def netopt(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setattr(outages, "_PART", 6)
    write_case(tmp_path / "grid.m", CASE)

    def call(line, status=0):
        captured = called(monkeypatch, capsys, line.split(), status)
        return captured.out + captured.err

    return call


def test_screening_equals_simulating_every_pair(netopt):
    said = netopt(f"{PAIRS} --min-shed 0 --set reserve=0 --branches branches.csv")
    found, plain = pd.read_csv("found.csv"), Reference(CASE)
    pairs = list(itertools.combinations(range(len(CASE["branch"]) - 1), 2))
    cascades = [plain.cascade(pair) for pair in pairs]
    assert found["shed"].is_monotonic_decreasing
    found = found.sort_values(["branch_1", "branch_2"])
    assert list(zip(found["branch_1"] - 1, found["branch_2"] - 1, strict=True)) == pairs
    assert list(found["shed"]) == pytest.approx([max(shed, 0) for shed, _ in cascades], abs=1e-9)
    assert list(found["trips"]) == [len(trips) for _, trips in cascades]
    spreads = pd.read_csv("branches.csv").set_index("branch")["spreads"]
    assert all(spreads[b] == sum(b - 1 in trips for _, trips in cascades) for b in spreads.index)
    assert "no voltage collapse" in said


def test_it_resumes_and_does_only_what_is_missing_or_damaged(netopt, monkeypatch):
    netopt(PAIRS)
    whole, work, asked = Path("found.csv").read_bytes(), OutageScreening.work, []
    assert not Path("found.csv.progress").exists()

    def interrupted(screening, index):
        asked.append(index)
        if index == 3 and asked.count(3) == 1:
            raise RuntimeError("cut off")
        return work(screening, index)

    monkeypatch.setattr(OutageScreening, "work", interrupted)
    assert "part 4 of the screening failed: RuntimeError: cut" in netopt(f"{PAIRS} --cpus 1", 1)
    before = set(asked) - {3}
    assert "done before" not in netopt(f"{PAIRS} --set reserve=0")
    (folder,) = Path("found.csv.progress").iterdir()
    next(folder.glob("store/runs/*")).write_bytes(b"torn")
    asked[:] = [3]
    assert "done before" in netopt(PAIRS)
    assert 3 in asked[1:]
    assert {0, 1, 2} <= before
    assert not before & set(asked)
    assert Path("found.csv").read_bytes() == whole


def test_the_parts_of_an_earlier_release_are_done_again_and_cleared_away(netopt, monkeypatch):
    keys, conclude = [], OutageScreening.conclude
    monkeypatch.setattr(
        OutageScreening,
        "conclude",
        lambda self, parts: keys.append(self.key) or conclude(self, parts),
    )
    netopt(PAIRS)
    whole = Path("found.csv").read_bytes()
    Path("found.csv.progress").mkdir()
    Path(f"found.csv.progress/{keys[0]}-0.npz").write_bytes(b"PK\x03\x04")
    assert "done before" not in netopt(PAIRS)
    assert Path("found.csv").read_bytes() == whole
    assert not Path("found.csv.progress").exists()


def test_from_sampled_triples_to_a_plan_that_scores_the_same(netopt):
    assert "40 triple outages, drawn from" in netopt(
        "screen grid.m --outages 3 --samples 40 --out found.csv"
    )
    found = pd.read_csv("found.csv")
    assert (found["shed"] >= 0.05).all()
    netopt("screen grid.m --outages found.csv --out again.csv")
    assert pd.read_csv("again.csv").equals(found)
    question = "grid.m --problem grid-reinforcement --set outages=found.csv --set stress=false"
    solved = netopt(f"solve {question} --set stop.evaluations=20 --out plan.csv --report plan.html")
    assert "reactance as it was" in solved
    page = Path("plan.html").read_text()
    assert all(
        words in page for words in ("MW of rating to", "no dynamics", "blackouts that remain")
    )
    plan = pd.read_csv("plan.csv")
    assert (CASE["branch"][plan["branch"] - 1, :2] == plan[["source", "target"]]).all(axis=None)
    plan[["branch", "value"]].to_csv("short.csv", index=False)
    objective = next(line for line in solved.splitlines() if line.startswith("objective")).split()[
        1
    ]
    for name in ("plan.csv", "short.csv"):
        assert objective in netopt(f"score {question} --solution {name}")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--outages 4", "give 1, 2, 3"),
        ("--outages none.csv", "none.csv: cannot read"),
        ("--min-shed 5", "a share from 0 to 1"),
        ("--set reserv=0", "Did you mean 'reserve'"),
        ("--set budget=5", "screening has no such setting"),
        ("--out grid.m", "overwrite the input"),
    ],
)
def test_bad_input(netopt, flags, words):
    assert words in netopt(f"screen grid.m {flags}", status=2)

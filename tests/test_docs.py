"""The documented examples, the shipped sweeps and the settings reference stay true."""

import re
import runpy
from pathlib import Path

import pytest

import netopt_ray
from netopt_ray.sweep.catalog import catalog
from netopt_ray.sweep.expansion import load_sweep
from netopt_ray.testing import check_optimizer
from tests import reference_page

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/**/*.md"))]
# These spend their time on exact solves and on metrics, which few evaluations do not shorten.
SLOW_AT_FULL_SIZE = {"cascade-noise", "immunization", "pinning-gains-models", "pinning-weights"}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def test_the_settings_reference_is_current():
    assert reference_page.PAGE.read_text("utf-8") == reference_page.text(), "run `make reference`"


def test_the_api_reference_has_every_public_name():
    listed = re.findall(r"^::: netopt_ray\.(\w+)$", (ROOT / "docs/api.md").read_text("utf-8"), re.M)
    assert sorted(listed) == sorted([*netopt_ray.__all__, "testing"])


def test_every_setting_is_described():
    items = filter(reference_page.is_built_in, catalog())
    assert not [(i.name, s.name) for i in items for s in i.settings if not s.description]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_sweeps_are_valid(page, tmp_path):
    for link in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text("utf-8")):
        assert (page.parent / link).exists(), link
    for block in blocks(page, "yaml"):
        if re.search(r"^problem:", block, re.M) and not re.search("plugins:|node_table:", block):
            for name in re.findall(r"path: ([\w.-]+)", block):
                (tmp_path / name).write_text("".join(f"{i},{(i + 1) % 40}\n" for i in range(40)))
            (tmp_path / "sweep.yaml").write_text(block, "utf-8")
            assert load_sweep(tmp_path / "sweep.yaml").run_count


def test_the_python_page_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("page.py").write_text("".join(blocks(ROOT / "docs/python.md", "python")), "utf-8")
    assert list(runpy.run_path("page.py")["results"].runs["status"]) == ["ok"] * 8


def test_twenty_lines_that_choose_links_get_names_costs_a_baseline_and_a_drawing(tmp_path):
    code = blocks(ROOT / "docs/extending.md", "python")[0]
    assert len(code.splitlines()) <= 20
    (tmp_path / "triangles.py").write_text(code, "utf-8")
    runpy.run_path(str(tmp_path / "triangles.py"))
    # Two triangles on the link b-c, which is too dear.
    (tmp_path / "roads.csv").write_text("from,to,toll\na,b,1\na,c,2\nb,c,9\nb,d,2\nc,d,1\n")
    problem = {"type": "triangles", "cost": "toll", "budget": 2}
    best = netopt_ray.solve(tmp_path / "roads.csv", problem)
    assert (list(best.values), best.objective) == ([("a", "b"), ("c", "d")], 0)
    assert best.metrics["cost"] == 2
    titles = [panel.get_title(side) for panel in best.plot().axes for side in ("left", "center")]
    assert any(title.startswith("betweenness") for title in titles)
    assert "c–d" in best._repr_html_()


def test_the_worked_plugin_runs_and_conforms(tmp_path):
    for language, at, name in (("python", 1, "vaccination.py"), ("yaml", 0, "vaccination.yaml")):
        (tmp_path / name).write_text(blocks(ROOT / "docs/extending.md", language)[at], "utf-8")
    results = netopt_ray.run_sweep(tmp_path / "vaccination.yaml", tmp_path / "out", ray=False)
    runs = results.runs
    assert list(runs["status"]) == ["ok"] * 18
    best = runs[runs["metric.chosen"] == "exhaustive"].groupby("problem.doses")["objective"].min()
    assert (runs["objective"] >= runs["problem.doses"].map(best)).all()
    assert best[3] < best[2]
    assert set(results.solutions["node"]) <= {str(bus) for bus in range(1, 15)}
    check_optimizer(reference_page.OPTIMIZERS["climber"], settings={"step": 0.02})


def test_the_worked_model_brings_its_baseline_specialist_and_figure(tmp_path):
    plugin = tmp_path / "whole_model.py"
    plugin.write_text("".join(blocks(ROOT / "docs/extending.md", "python")[1:]), "utf-8")
    sweep = {
        "plugins": [plugin],
        "problem": "vaccination",
        "network": {"type": "ieee", "buses": 30},
        "optimizers": ["auto", "acquainted"],
        "stop": {"evaluations": 20},
    }
    results = netopt_ray.run_sweep(sweep, tmp_path / "out", ray=False)
    assert list(results.runs["status"]) == ["ok"] * 2
    assert results.runs["metric.chosen"][0] == "sampler"
    assert "vaccination-favourites" in netopt_ray.Report(results).figures


@pytest.mark.parametrize("path", sorted(ROOT.glob("sweeps/*.yaml")), ids=lambda path: path.stem)
@pytest.mark.slow
def test_a_shipped_sweep_is_valid_and_runs_when_shrunk(path, tmp_path, monkeypatch):
    # A tenth of the work of `--shrink`, and the fewest draws under stress: no score is looked at.
    monkeypatch.setattr("netopt_ray.sweep.resolver._SHRUNK_SECONDS", 0.03)
    monkeypatch.setattr("netopt_ray.sweep.resolver._MOST_SHRUNK_SECONDS", 0.5)
    monkeypatch.setattr("netopt_ray.core.stress._SECONDS", 0)
    assert load_sweep(path).run_count > load_sweep(path, shrink=True).run_count
    smaller = {"network.n": 100} if path.stem in SLOW_AT_FULL_SIZE else {}
    runs = netopt_ray.run_sweep(
        path, tmp_path, ray=False, shrink=True, overrides={"repeats": 1, **smaller}
    ).runs
    assert len(runs)
    assert "failed" not in set(runs["status"])

"""A model declares all that is its own, and a plug-in does so by the same means."""

import ast
import os
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import netopt_ray
from netopt_ray.registry import OPTIMIZERS, PROBLEMS, built_in_models
from netopt_ray.sweep.expansion import load_sweep

LAB_MODEL = (Path(__file__).parent / "plugin/lab_model.py").read_text()
SWEEP = """
problem: sensors
network: {type: ieee, buses: 57}
optimizers: [auto, first-nodes, random]
stop: {evaluations: 50}
stress: true
"""


def netopt(folder, *words):
    environment = {**os.environ, "PYTHONPATH": str(folder / "site-packages")}
    done = subprocess.run(
        [sys.executable, "-m", "netopt_ray", *words],
        cwd=folder,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


def as_file(folder, text=LAB_MODEL):
    (folder / "lab.py").write_text(f"{text}\nnetopt.register(MODEL)\n")
    (folder / "sweep.yaml").write_text(f"{SWEEP}plugins: [lab.py]\n")
    return folder / "sweep.yaml"


def as_package(folder, version="1.0", text=LAB_MODEL):
    """What pip leaves behind for a package with an entry point."""
    (record := folder / "site-packages/lab-0.dist-info").mkdir(parents=True, exist_ok=True)
    (record / "METADATA").write_text(f"Metadata-Version: 2.1\nName: lab\nVersion: {version}\n")
    (record / "entry_points.txt").write_text("[netopt.models]\nsensors = lab_model:MODEL\n")
    (record.parent / "lab_model.py").write_text(text)
    (folder / "sweep.yaml").write_text(SWEEP)


def runs_in(folder):
    return pd.read_parquet(folder / "results/sweep/runs.parquet").set_index("optimizer")


def check_whole_model_took_part(folder):
    runs = runs_in(folder)
    assert list(runs["status"]) == ["ok"] * 3
    assert runs.loc["auto", "metric.chosen"] == "greedy-cover"
    assert runs.loc["auto", "objective"] < runs.loc["first-nodes", "objective"]
    page = (folder / "results/sweep/report.html").read_text()
    assert "Links of each sensor" in page
    assert "It stays ahead of first-nodes under stress" in page
    assert "if one is lost" in page
    assert "Unseen nodes by optimizer" in page
    assert (folder / "results/sweep/report/sensors-degrees.pdf").exists()


@pytest.mark.ray
def test_a_file_brings_a_problem_a_specialist_and_a_figure_to_workers_that_never_load_it(tmp_path):
    as_file(tmp_path)
    netopt(tmp_path, "run", "sweep.yaml", "--cpus", "1")
    check_whole_model_took_part(tmp_path)

    # The results name the file, and it is not run unless it is asked for.
    netopt(tmp_path, "report", "results/sweep")
    page = (tmp_path / "results/sweep/report.html").read_text()
    assert "Links of each sensor" not in page
    assert "netopt report --plugin" in page
    netopt(tmp_path, "report", "results/sweep", "--plugin", "lab.py")
    check_whole_model_took_part(tmp_path)


@pytest.mark.slow
def test_an_installed_package_does_the_same_and_its_version_counts(tmp_path):
    as_package(tmp_path)
    netopt(tmp_path, "run", "sweep.yaml", "--no-ray")
    check_whole_model_took_part(tmp_path)
    before = runs_in(tmp_path)["run_id"]
    as_package(tmp_path, "1.1")
    netopt(tmp_path, "run", "sweep.yaml", "--no-ray", "--no-report")
    assert not set(before) & set(runs_in(tmp_path)["run_id"])


def test_a_broken_package_is_named_and_stops_nothing(tmp_path):
    as_package(tmp_path, text="import a_library_that_is_missing")
    said = netopt(tmp_path, "list", "problems")
    assert "note: The model of lab 1.0 is left out: ModuleNotFoundError" in said
    assert "cascade-capacity" in said


def test_an_edit_to_a_specialist_gives_new_runs_of_auto_alone(tmp_path):
    first = [run.id for run in load_sweep(as_file(tmp_path)).runs()]
    edited = as_file(tmp_path, LAB_MODEL.replace("BONUS = 0", "BONUS = 1"))
    second = [run.id for run in load_sweep(edited).runs()]
    assert [old == new for old, new in zip(first, second, strict=True)] == [False, True, True]


def test_a_users_classes_take_the_place_of_built_in_ones_for_their_own_sweep(tmp_path):
    text = LAB_MODEL.replace('"sensors"', '"pinning-drivers"').replace("first-nodes", "swap-search")
    sweep = {
        "problem": "pinning-drivers",
        "network": {"type": "ieee", "buses": 57},
        "optimizers": "swap-search",
    }
    as_file(tmp_path, text)
    with pytest.warns(UserWarning, match="takes the place of") as notices:
        theirs = netopt_ray.run_sweep(
            {**sweep, "plugins": [tmp_path / "lab.py"]}, tmp_path / "out", ray=False
        )
    assert len(notices) == 2
    assert list(theirs.solutions["node"]) == ["1", "2", "3", "4", "5"]

    ours = load_sweep(sweep).cells[0]
    assert ours.problem.cls.__module__.startswith("netopt_ray.")
    assert ours.optimizer.cls.__module__.startswith("netopt_ray.")
    # Nor are their stored runs taken for ours.
    figures = netopt_ray.Report(theirs).figures
    assert "Eigenratio" not in figures["pinning-drivers-objective"].axes[0].get_xlabel()


def test_a_plugins_specialist_for_a_built_in_problem_serves_its_own_sweep_alone(tmp_path):
    (tmp_path / "lab.py").write_text(
        "import netopt_ray as netopt\n"
        "from netopt_ray.registry import PROBLEMS\n"
        "class Origin(netopt.Baseline[netopt.Settings]):\n"
        "    name, problems = 'origin', (PROBLEMS['function'],)\n"
        "    def solution(self): return 0 * self.problem.space.lower\n"
        "netopt.register(netopt.Model(specialists=[Origin]))\n"
    )
    sweep = {"problem": "function", "optimizers": "auto", "stop": {"evaluations": 20}}
    chosen = [
        netopt_ray.run_sweep(sweep | extra, tmp_path / "out", ray=False).runs["metric.chosen"][0]
        for extra in ({"plugins": [tmp_path / "lab.py"]}, {})
    ]
    assert chosen == ["origin", "cma-es"]


@pytest.mark.parametrize(
    ("declared", "message"),
    [
        ({"problems": ["sensors"]}, "`problems` is a list of subclasses of Problem"),
        ({"baselines": [PROBLEMS["function"]]}, "list of subclasses of Optimizer"),
        ({"specialists": [OPTIMIZERS["cma-es"]]}, "Say what CmaEs is made for"),
        ({"figures": print}, "list of functions"),
    ],
)
def test_a_faulty_declaration_is_refused(declared, message):
    with pytest.raises(netopt_ray.InputError, match=message):
        netopt_ray.register(netopt_ray.Model(**declared))


def test_no_code_outside_the_models_names_a_problem_or_its_methods():
    names = {cls.name for model in built_in_models() for cls in model.classes}
    # These are plain words too.
    pattern = re.compile(
        rf"\b({'|'.join(names - {'function', 'degree', 'betweenness', 'unoptimized'})})\b"
    )
    package, found = Path(netopt_ray.__file__).parent, []
    for path in set(package.rglob("*.py")) - set(package.glob("models/**/*.py")):
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        docstrings = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
        found += [
            (path.name, node.value)
            for node in nodes
            if isinstance(node, ast.Constant) and id(node) not in docstrings
            if isinstance(node.value, str) and pattern.search(node.value)
        ]
    assert not found


def test_the_paths_that_the_manual_has_given_keep_importing():
    from netopt_ray.core.batch import Batch
    from netopt_ray.kernels.spectrum import Spectrum

    assert Batch is netopt_ray.Batch
    assert callable(Spectrum.ends)

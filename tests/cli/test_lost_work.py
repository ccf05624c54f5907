"""A full disk, a signal or an absurd number costs the user neither a file nor a plan."""

import errno
import os
import re
import select
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import psutil
import pytest

import netopt_ray
from netopt_ray.api.outputs import check_writable, write
from netopt_ray.core.errors import InputError, Notice
from netopt_ray.core.search import Search
from netopt_ray.engine.placement import Placement
from tests.cli.calling import called

IEEE = "ieee --set network.buses=14"
SOLVE = f"solve {IEEE} --problem pinning-drivers --set drivers=2 --set stress=false --out plan.csv"
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's signals and devices")


@pytest.fixture
def netopt(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "scratch").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "scratch"))

    def call(line, status=0):
        captured = called(monkeypatch, capsys, line.split(), status)
        return captured.out + captured.err

    return call


@on_linux
def test_a_write_that_breaks_off_leaves_the_earlier_file(tmp_path):
    import resource

    (out := tmp_path / "plan.csv").write_text("earlier")
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (2**24, usual[1]))
    try:
        with pytest.raises(InputError, match=r"--out .*plan.csv: cannot write: File too large\.$"):
            write("--out", out, bytes(2**24 + 1))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_a_plan_that_finds_the_disk_full_is_shown_and_saved_elsewhere(netopt, monkeypatch):
    Path("plan.csv").write_text("earlier")
    replace = Path.replace

    def full_here(partial, final):
        if final.parent == Path.cwd():
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return replace(partial, final)

    monkeypatch.setattr(Path, "replace", full_here)
    said = netopt(SOLVE, status=2)
    assert Path("plan.csv").read_text() == "earlier"
    assert "gain: auto" in said
    assert len(pd.read_csv(re.search(r"saved as (\S+) instead", said)[1])) == 2


@on_linux
@pytest.mark.parametrize("out", ["/proc/plan.csv", "x" * 300, "dangling.csv"])
def test_a_place_that_cannot_be_written_is_refused_before_the_search(netopt, monkeypatch, out):
    monkeypatch.delattr(Search, "step")
    Path("dangling.csv").symlink_to("nowhere/plan.csv")
    assert "cannot write" in netopt(f"{SOLVE} --report {out}", status=2)
    assert sorted(path.name for path in Path().iterdir()) == ["dangling.csv", "scratch"]


@on_linux
def test_links_permissions_and_devices_stay_what_they_are(tmp_path):
    file, link = tmp_path / ("f" * 250), tmp_path / "link"
    file.touch(0o600)
    link.symlink_to(file)
    for out in (link, Path(os.devnull)):
        check_writable({"--out": out}, [])
        write("--out", out, b"new")
    assert link.is_symlink()
    assert (file.read_bytes(), file.stat().st_mode & 0o777) == (b"new", 0o600)
    assert Path(os.devnull).is_char_device()


@on_linux
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_signal_ends_solve_with_its_plan(netopt, monkeypatch, name):
    number, step = getattr(signal, name), Search.step
    signal.signal(number, signal.SIG_DFL)

    def step_and_signal(search, evaluate):
        step(search, evaluate)
        assert callable(signal.getsignal(number)), "it would end the process"
        signal.raise_signal(number)

    monkeypatch.setattr(Search, "step", step_and_signal)
    assert "best plan so far" in netopt(f"{SOLVE} --optimizer genetic", status=130)
    assert len(pd.read_csv("plan.csv")) == 2


RENDERING = """
import time
from netopt_ray.report import rendering
rendering.usable_cores = lambda: 2
rendering.files_of = lambda *_: print("drawing", flush=True) or time.sleep(600)
rendering.rendered_in_parallel([None] * 4, ["svg"])
"""


@on_linux
@pytest.mark.slow
def test_the_processes_that_draw_figures_end_with_their_parent():
    with subprocess.Popen([sys.executable, "-c", RENDERING], stdout=subprocess.PIPE) as parent:
        assert parent.stdout.readline()
        children = psutil.Process(parent.pid).children()
        try:
            parent.kill()
            while select.select([parent.stdout], [], [], 60)[0]:
                if not os.read(parent.stdout.fileno(), 100):
                    break
            else:
                pytest.fail("the pipe is still held open")
        finally:
            for child in filter(psutil.Process.is_running, children):
                child.kill()


def test_far_more_cpus_than_there_are_give_a_notice():
    with pytest.warns(Notice, match="100,000 cpus are far more than this machine has"):
        assert Placement(cpus=100_000).cores == Placement().cores


@pytest.mark.filterwarnings("ignore:.*far more than this machine has")
@pytest.mark.parametrize("command", [f"screen {IEEE}", SOLVE])
def test_commands_run_with_far_more_cpus_than_there_are(netopt, command):
    assert "Saved to plan.csv" in netopt(f"{command} --out plan.csv --cpus 100000")


@pytest.mark.parametrize(
    "problem",
    [
        {"type": "grid-reinforcement", "costs": {3: 1e-320}},
        {"type": "grid-reinforcement", "costs": {3: 1e308}},
        {"type": "pinning-weights", "nodes": [1], "gain": 1e-320},
    ],
)
def test_numbers_that_would_overflow_are_refused(problem):
    with pytest.raises(InputError, match="1e-100"):
        netopt_ray.solve({"type": "ieee", "buses": 14}, problem)


def test_an_effort_without_end_is_no_limit():
    question = {"type": "ieee", "buses": 14}, "grid-reinforcement"
    assert netopt_ray.solve(*question, {"type": "stop-search", "effort": 1e308}).feasible

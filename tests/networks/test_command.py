import json
import subprocess
import sys

import pytest
import typer
from typer.testing import CliRunner

from netopt_ray.cli.network import network
from netopt_ray.core.errors import InputError
from netopt_ray.networks.file import NetworkFile

APP = typer.Typer()
APP.command()(network)


@pytest.fixture
def run(tmp_path):
    def run(text, *flags):
        (tmp_path / "edges.csv").write_text(text, encoding="utf-8")
        arguments = [str(tmp_path / "edges.csv"), *flags]
        return CliRunner().invoke(APP, arguments, catch_exceptions=False).output

    return run


def test_json(run):
    text = "9,a,b,2\n9,b,c,4\n9,x,y,3\n"
    summary = json.loads(run(text, "--json", "--columns", "2,3,4", "--weighted", "--no-header"))
    assert (summary["nodes"], summary["edges"], summary["components"]) == (5, 3, 2)
    assert summary["degree"] == {"min": 1, "mean": 1.2, "max": 2}
    assert summary["weight"] == {"min": 2, "mean": 3, "max": 4}


def test_labels_are_shown_as_they_are_and_never_acted_on(run):
    output = run("from,to\n[bold]a,\x1b[2Jb\n[bold]a,[bold]a\n")
    assert "2 ([bold]a, \\x1b[2Jb)" in output
    assert "1 self-loop dropped" in output


@pytest.mark.parametrize(
    ("flags", "message"),
    [(["--format", "gxf"], "--format: .*'gexf'"), (["--merge", "sum"], "--merge: this needs")],
)
def test_a_bad_flag_is_named(run, flags, message):
    with pytest.raises(InputError, match=message):
        run("1,2\n", *flags)


def test_every_setting_has_a_flag():
    flags = {parameter.name for parameter in typer.main.get_command(APP).params}
    assert set(NetworkFile.model_fields) - flags == {"path"}


def test_text_files_need_no_heavy_library(tmp_path):
    (tmp_path / "a.csv").write_text("1,2\n")
    (tmp_path / "a.graphml").write_text(
        '<graphml><graph><edge source="1" target="2"/></graph></graphml>'
    )
    script = (
        "import sys; from netopt_ray.cli.network import network; "
        "network('a.csv'); network('a.graphml'); "
        "print({'ray', 'numba', 'pandas', 'scipy', 'networkx', 'pyarrow'} & set(sys.modules))"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, check=True
    )
    assert done.stdout.splitlines()[-1] == b"set()"

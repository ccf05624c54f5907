"""An edit to anything that a plug-in is made of gives new runs, never a stale result."""

import subprocess
import sys

import pytest

import netopt_ray
from netopt_ray.sweep.expansion import load_sweep

PLUGIN = """
import functools, dataclasses, numpy as np, netopt_ray as netopt
{top}

@netopt.register
class Flat(netopt.Problem[netopt.Settings]):
    name, needs_network = "edited-flat", False
    def setup(self): self.space = netopt.Box([0], [1])
    def metrics(self, solution): return {{"array": np.array([1, 2]), "none": None}}
    def evaluate(self, x):
        {body}
        return netopt.Scores(x[:, 0] * 0 + value)
"""
SWEEP = {"problem": "edited-flat", "optimizers": "random", "stop": {"evaluations": 1}}


def write(folder, top, body, number):
    (folder / "space").mkdir(parents=True, exist_ok=True)
    for name in ("beside.py", "space/inner.py"):
        (folder / name).write_text(f"VALUE = {number}\ndef get(): return VALUE\n")
    (folder / "flat.py").write_text(
        PLUGIN.format(top=top, body=body).replace("NUMBER", str(number))
    )
    return {**SWEEP, "plugins": folder / "flat.py"}


@pytest.mark.parametrize(
    ("top", "body"),
    [
        ("", "value = NUMBER"),
        ("TABLE = {'a': np.array([NUMBER])}", "value = TABLE['a'][0]"),
        ("@functools.cache\ndef get(n=NUMBER): return n", "value = [get() for _ in 'a'][0]"),
        ("@dataclasses.dataclass\nclass Box: n: int\nBOX = Box(NUMBER)", "value = BOX.n"),
        ("from beside import get", "value = get()"),
        ("from beside import VALUE", "value = VALUE"),
        ("import beside", "value = beside.get()"),
        ("import space.inner", "value = space.inner.VALUE"),
    ],
)
@pytest.mark.slow
def test_an_edit_or_another_folder_is_noticed_within_one_process(tmp_path, top, body):
    def run(folder, number):
        sweep = write(tmp_path / folder, top, body, number)
        return netopt_ray.run_sweep(sweep, tmp_path / "out", ray=False).runs.iloc[0]

    rows = [run("a", 1), run("a", 2), run("b", 3), run("b", 1)]
    assert [row["objective"] for row in rows] == [1, 2, 3, 1]
    assert rows[0]["run_id"] == rows[3]["run_id"]
    assert rows[0]["metric.array"] == "[1, 2]"


def test_a_scripts_helpers_count_and_its_other_lines_do_not(tmp_path):
    def identity(number, ending):
        write(
            tmp_path,
            "def get(): return NUMBER if 'x' in {'x', 'y', 'z'} else 0",
            "value = get()",
            number,
        )
        with (tmp_path / "flat.py").open("a") as script:
            script.write("from netopt_ray.sweep.expansion import load_sweep\n")
            script.write(f"print(next(load_sweep({SWEEP}).runs()).id)\n{ending}\n")
        return subprocess.check_output([sys.executable, tmp_path / "flat.py"])

    assert identity(1, "") == identity(1, "unrelated = 5  # a comment") != identity(2, "")


def test_a_late_import_is_refused_up_front(tmp_path):
    with pytest.raises(netopt_ray.InputError, match=r"beside inside evaluate.*at the top"):
        load_sweep(write(tmp_path, "", "from beside import VALUE as value", 1))


def test_a_sweep_in_an_unnamed_code_page_is_refused(tmp_path):
    (tmp_path / "s.yaml").write_bytes("problem: function\nname: Сеть\n".encode("cp1251"))
    with pytest.raises(netopt_ray.InputError, match=r"line 2.*Save it as UTF-8"):
        load_sweep(tmp_path / "s.yaml")

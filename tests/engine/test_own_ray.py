"""A program that starts Ray itself: its own Tuner with our trainable, and a sweep on its Ray."""

import sys

import pytest

import netopt_ray
from netopt_ray.engine.on_ray.local_ray import local_environment, private_folder
from tests.engine.harness import SUPPORT, finish


@pytest.mark.ray
def test_tunes_own_searchers_and_schedulers_and_a_sweep_share_the_programs_ray(bench):
    (bench.folder / "ring.csv").write_text("".join(f"n{i},n{(i + 1) % 12}\n" for i in range(12)))
    bench.write(problem="spied-sphere", optimizers="spied-walk", stop={"generations": 2})
    with private_folder() as private:
        quiet = local_environment(private)
        bench.environment |= {k: v for k, v in quiet.items() if k.startswith(("RAY_", "HOME"))}
        bench.environment["AWS_SECRET_ACCESS_KEY"] = "made-up"
        finish(bench.start(SUPPORT / "own_tuner.py", private, command=[sys.executable]))
    assert all("AWS_SECRET_ACCESS_KEY" not in entry["shipped"] for entry in bench.log())
    assert len(bench.log("evaluate")) == 2
    assert not [line for line in bench.audit() if line.startswith("refused")]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [({"steps": 0}, "at least 1"), ({"stop": {"evaluations": {"grid": [5, 9]}}}, "one value")],
)
def test_a_wrong_trainable_is_refused_at_once(arguments, message):
    with pytest.raises(netopt_ray.InputError, match=message):
        netopt_ray.trainable(None, "function", **arguments)

import pytest

from netopt_ray.registry import PROBLEMS
from tests.decisions.lab import LAB


@pytest.fixture(autouse=True)
def lab(monkeypatch):
    for name, cls in LAB.items():
        monkeypatch.setitem(PROBLEMS.added, name, cls)

"""Running the command in the test's own process."""

import sys

import pytest

from netopt_ray.cli import main


def called(monkeypatch, capsys, words, status):
    """Return what it printed, once it has ended with this status."""
    monkeypatch.setattr(sys, "argv", ["netopt", *words])
    with pytest.raises(SystemExit) as ended:
        main()
    captured = capsys.readouterr()
    assert ended.value.code == status, captured
    return captured

import pytest

from netopt_ray.report import rendering


@pytest.fixture
def svg_only(monkeypatch):
    """For tests that read the page and not the PDFs beside it, which are slow to render."""
    rendered = rendering.rendered
    monkeypatch.setattr(
        rendering, "rendered", lambda figure, kind: b"" if kind == "pdf" else rendered(figure, kind)
    )
    # Forking costs more than it saves on a few small figures.
    monkeypatch.setattr(rendering, "usable_cores", lambda: 1)

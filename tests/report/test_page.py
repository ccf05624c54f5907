"""The files of a report, on awkward results."""

import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest

from netopt_ray.analysis.words import number, percent
from netopt_ray.report import Report, write_report
from netopt_ray.report.latex import latex_bytes
from netopt_ray.report.tables import Table
from tests.report.folders import folder_of, runs_of

pytestmark = pytest.mark.filterwarnings("error")
TEN = np.arange(1.0, 11)


class Page(HTMLParser):
    def __init__(self, folder):
        super().__init__()
        self.tags, self.attributes, self.texts = [], [], []
        self.feed((folder / "report.html").read_text(encoding="utf-8"))
        self.text = " ".join(self.texts)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.texts.append(data)


def written(path, *parts):
    assert write_report(folder_of(path, *parts)) == f"{path}/report.html"
    return Page(path)


def test_the_page_needs_nothing_else_and_its_links_lead_to_files(tmp_path):
    page = written(tmp_path, runs_of({"swarm": TEN, "random": 2 * TEN}))
    assert page.tags.count("svg") == 2
    targets = [value for name, value in page.attributes if name.endswith(("href", "src"))]
    targets += re.findall(r"url\((.*?)\)", " ".join(value or "" for _, value in page.attributes))
    ids = [value for name, value in page.attributes if name == "id"]
    assert len(ids) == len(set(ids))
    assert {target[1:] for target in targets if target.startswith("#")} <= set(ids)
    files = [tmp_path / target for target in targets if not target.startswith(("#", "data:"))]
    assert {file.suffix for file in files} == {".svg", ".pdf", ".csv", ".tex"}
    assert all(file.stat().st_size for file in files)
    pdf = (tmp_path / "report/made-up-objective.pdf").read_bytes()
    assert pdf.startswith(b"%PDF")
    assert b"/Type3" not in pdf
    summary = pd.read_csv(tmp_path / "report/made-up-summary.csv")
    assert summary["mean"].tolist() == [5.5, 11]


def test_labels_stay_text(tmp_path):
    labels = ["<script>x</script>", r"$\frac$", "_hidden", "=1+1", "遺伝 & 50%", "../up", "a\x01b"]
    runs = runs_of({label: TEN + index for index, label in enumerate(labels)})
    page = written(tmp_path, runs.assign(**{"problem.type": "../<i>$x$"}))
    assert not {"script", "i"} & set(page.tags)
    drawn = ElementTree.parse(tmp_path / "report/i-x-convergence.svg").getroot().itertext()
    assert {*labels[:-1], "a\ufffdb"} <= set(drawn)
    assert "'=1+1" in pd.read_csv(tmp_path / "report/i-x-summary.csv")["optimizer"].tolist()
    latex = (tmp_path / "report/i-x-summary.tex").read_text(encoding="utf-8")
    assert r"\$\textbackslash frac\$ &" in latex
    assert r"遺伝 \& 50\% &" in latex


@pytest.mark.slow
@pytest.mark.usefixtures("svg_only")
def test_stale_files_go_and_the_users_own_stay(tmp_path):
    written(tmp_path, runs_of({"swarm": TEN}))
    (tmp_path / "report/mine.svg").write_text("mine")
    written(tmp_path, runs_of({"swarm": TEN}, problem__type="other"))
    names = [file.name for file in (tmp_path / "report").iterdir()]
    assert {"mine.svg", "other-objective.svg"} <= set(names)
    assert not [name for name in names if name.startswith("made-up")]


def test_an_address_works_like_a_path_and_gives_the_same_bytes(tmp_path):
    written(tmp_path, runs_of({"swarm": [1.0]}))
    before = {file: file.read_bytes() for file in tmp_path.glob("report*/*")}
    assert write_report(tmp_path.as_uri()) == f"{tmp_path.as_uri()}/report.html"
    assert before == {file: file.read_bytes() for file in tmp_path.glob("report*/*")}
    assert "swarm is the only optimizer with a result: an objective of 1." in Page(tmp_path).text


def test_a_failing_figure_is_named_and_the_rest_is_kept(tmp_path):
    folder_of(tmp_path, runs_of({"swarm": TEN}))
    (tmp_path / "history.parquet").write_bytes(b"broken")
    with pytest.warns(UserWarning, match="convergence.* could not be drawn"):
        write_report(tmp_path)
    page = Page(tmp_path)
    assert "history.parquet is damaged" in page.text
    assert page.tags.count("svg") == 1


@pytest.mark.parametrize("status", ["failed", "infeasible", "stopped", None])
def test_nothing_to_compare(tmp_path, status):
    runs = runs_of({"swarm": TEN, "random": TEN})
    page = written(tmp_path, runs.assign(status=status) if status else runs.head(0))
    assert "No run has ended with a feasible solution" in page.text
    assert "did best" not in page.text


@pytest.mark.parametrize(
    "values",
    [[np.inf] * 3, [0, 0, 0], [1e-300, 1, 1e300], [-1e9, 0, 1e-9], [1, 2, np.inf], [-np.inf, 1, 2]],
    ids=str,
)
@pytest.mark.slow
def test_extreme_objectives_are_drawn(tmp_path, values):
    parts = [
        runs_of({"swarm": values, "random": [values[a]] * 3}, problem__a=a, problem__b=b)
        for a in (0, 2)
        for b in (1, 2)
    ]
    figures = Report(folder_of(tmp_path, *parts)).figures
    assert len(figures) == 5
    for figure in figures.values():
        figure.draw_without_rendering()
        assert np.isfinite([[*panel.get_xlim(), *panel.get_ylim()] for panel in figure.axes]).all()


@pytest.mark.slow
@pytest.mark.usefixtures("svg_only")
def test_a_large_sweep_is_cut_to_size_and_says_so(tmp_path):
    values = np.random.default_rng(0).uniform(1, 2, 2000)
    runs = runs_of({f"method {index}": values + index for index in range(50)})
    runs["problem.a"], runs["repeat"] = np.divmod(runs["repeat"], 20)
    page = written(tmp_path, runs.assign(network_id=runs["repeat"].astype(str)))
    assert "100,000 runs of 50 optimizers" in page.text
    assert "method 0 did best in all 100 cases" in page.text
    assert "Shown are 6 of 100 cases. Shown are 24 of 50 optimizers." in page.text
    assert page.tags.count("tr") < 400
    assert len(pd.read_csv(tmp_path / "report/made-up-summary.csv")) == 5000


def test_the_users_matplotlib_settings_neither_matter_nor_change(tmp_path):
    with mpl.rc_context({"text.usetex": True, "font.size": 30}):
        before = mpl.rcParams.copy()
        written(tmp_path, runs_of({"swarm": TEN}))
        assert mpl.rcParams.copy() == before


def test_numbers_and_latex():
    values = [0.5, -1234.56, 9999.9, 123456.7, 1.5e-10, 2e20, np.inf, np.nan]
    texts = ["0.5", "−1,235", "10,000", "123,457", "1.5e−10", "2e20", "∞", ""]
    assert [number(value) for value in values] == texts
    assert [percent(share) for share in (0.99999, 1, 1e-9)] == [">99.9%", "100%", "<0.001%"]
    frame = pd.DataFrame({"λ": ["[a]--b_c^"] * 501, "mean": 1.5e-10})
    lines = latex_bytes(Table("name", "Title", "", frame)).decode().splitlines()
    assert lines[1:6] == [
        r"\begin{tabular}{lr}",
        r"\toprule",
        r"$\lambda$ & mean \\",
        r"\midrule",
        r"{[}a]-{}-b\_c\textasciicircum  & $1.5 \times 10^{-10}$ \\",
    ]
    assert lines[-3:-1] == [
        r"\multicolumn{2}{l}{1 more rows are in the CSV file.} \\",
        r"\bottomrule",
    ]

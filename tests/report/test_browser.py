"""The page in a real browser."""

import os
import shutil

import networkx as nx
import pytest
from playwright.sync_api import expect, sync_playwright

import netopt_ray
from netopt_ray.api.screen import Screen
from netopt_ray.engine.driving.driver import Observer
from netopt_ray.report import write_report
from tests.models.blackout.grids import case_of, write_case

pytestmark = pytest.mark.slow
expect.set_options(timeout=120_000)

AWKWARD = '</script><img src=x onerror="document.title=1">'
LABELS = ["Köln", AWKWARD, "middle", "東京", "east"]


@pytest.fixture(scope="module")
def browser():
    found = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if found is None and not os.environ.get("CI"):
        pytest.skip("install Chromium to test the page in it")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found, timeout=300_000)


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    """The report on a path whose nodes the file puts in a row, from west to east."""
    graph, folder = nx.path_graph(LABELS), tmp_path_factory.mktemp("page")
    nx.set_node_attributes(graph, {name: {"x": x, "y": 0} for x, name in enumerate(LABELS)})
    sweep = {
        "problem": {"type": "pinning-drivers", "drivers": {"grid": [1, 2]}},
        "network": graph,
        "optimizers": ["auto", "degree"],
    }
    netopt_ray.run_sweep(sweep, folder, ray=False)
    write_report(folder)
    return (folder / "report.html").as_uri()


def part(page, name):
    return page.locator(f'[data-part="{name}"]')


def point_at(page, share):
    """Hover at this share of the way from the first node to the last."""
    box = part(page, "canvas").bounding_box()
    position = {"x": 24 + share * (box["width"] - 48), "y": box["height"] / 2}
    part(page, "canvas").hover(position=position)


def test_hover_switch_search_and_zoom(browser, address):
    page, requests, errors = browser.new_page(), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", errors.append)
    page.on("console", lambda message: errors.append(message.text))
    page.goto(address)
    tip, status = part(page, "tip"), part(page, "status")

    expect(status).to_contain_text("The plan names 1 of 5 nodes")
    point_at(page, 0.5)
    expect(tip).to_have_text("middle: gain 10; 2 links")
    point_at(page, 0.25)
    expect(tip).to_have_text(f"{AWKWARD}: not in the plan; 2 links")

    picture = part(page, "canvas").evaluate("canvas => canvas.toDataURL()")
    part(page, "method").select_option(index=1)
    assert part(page, "canvas").evaluate("canvas => canvas.toDataURL()") != picture
    point_at(page, 0.25)
    expect(tip).to_have_text(f"{AWKWARD}: gain 10; 2 links")
    part(page, "case").select_option(label="drivers = 2")
    # With equal gains, the area shows nothing.
    expect(status).to_have_text("The plan names 2 of 5 nodes, in blue.")

    part(page, "in").click()
    point_at(page, 1)
    expect(tip).to_contain_text("東京")
    part(page, "search").fill("KÖL")
    expect(status).to_contain_text("Köln: ")
    point_at(page, 0.5)
    expect(tip).to_contain_text("Köln")
    part(page, "search").fill("nowhere")
    expect(status).to_have_text("No node has such a label.")

    assert (requests, errors) == ([address], [])
    assert page.locator("img").count() == 0


def test_the_plan_can_be_read_without_scripts(browser, address):
    page = browser.new_context(java_script_enabled=False).new_page()
    page.goto(address)
    expect(page.get_by_text("Control 1 node with the gain 10: middle.")).to_be_visible()
    expect(page.locator("#pinning-drivers-network svg")).to_be_visible()
    expect(page.locator(".viewer")).to_be_hidden()


def test_a_solution_shows_itself_as_a_notebook_would_show_it(browser):
    best = netopt_ray.solve(nx.path_graph(LABELS), {"type": "pinning-drivers", "drivers": 1})
    page = browser.new_page()
    page.set_content(best._repr_html_())
    frame = page.frame_locator("iframe")
    expect(frame.locator('[data-part="status"]')).to_contain_text("The plan names 1 of 5 nodes")
    assert len(best.plot().axes) == 2


def test_stepping_through_a_cascade(browser, tmp_path):
    lines = [(1, 2, 0.1, 50), (1, 2, 0.1, 50), (1, 3, 0.1, 50)]
    grid = write_case(tmp_path / "grid.m", case_of([0, 75, 25], [(1, 100, 100)], lines))
    screen = Screen(str(grid), {}, "1", None, 0.05, tmp_path / "out.csv")
    findings = screen.run(1, None, Observer())
    (tmp_path / "page.html").write_text(findings.page(AWKWARD), "utf-8")
    page, errors = browser.new_page(), []
    page.on("pageerror", errors.append)
    page.on("console", lambda message: errors.append(message.text))
    page.goto((tmp_path / "page.html").as_uri())
    status, canvas = page.locator("#status"), page.locator("#map")

    expect(page.locator("h1")).to_have_text(AWKWARD)
    expect(status).to_contain_text("Branch 1 (1 to 2) fails. So far 0% of the load is shed.")
    expect(status).to_contain_text("Overloaded: 2 (1 to 2) at 150%")
    picture = canvas.evaluate("canvas => canvas.toDataURL()")
    page.locator("#next").click()
    expect(status).to_contain_text("Step 1 of 1. Branch 2 (1 to 2) trips. So far 75%")
    assert canvas.evaluate("canvas => canvas.toDataURL()") != picture
    page.locator("#outage").select_option(index=2)
    expect(status).to_contain_text("Step 0 of 0. Branch 3 (1 to 3) fails. So far 25%")
    assert not errors

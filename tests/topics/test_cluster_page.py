"""The page of clusters in a real browser, and its figures, from made-up findings."""

import json
import os
import shutil
import warnings
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from PIL import Image
from playwright.sync_api import sync_playwright

import vmflearn as vl
from vmflearn.data.items import Items
from vmflearn.report.page import render
from vmflearn.topics.choice import Choice
from vmflearn.topics.clusters import merge_order
from vmflearn.topics.figures import draw_cluster_figures, draw_map
from vmflearn.topics.layout import Layout
from vmflearn.topics.report import Cards, describe, shown_counts
from vmflearn.topics.tables import ClusterTables, count_by

HOSTILE = "</script><!--<script>\u2028\"'><img src=x onerror=alert(1)> $\\frac{$ &amp;"
SHOWN_HOSTILE = HOSTILE.replace("\u2028", " ")
LARGEST_PAGE = 20_000_000
FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
SCREENS = {
    "desktop": {"viewport": {"width": 1280, "height": 800}},
    "phone": {"viewport": {"width": 360, "height": 740}, "has_touch": True},
}


def made_up(n_clusters, n_items=900, texts=None, names=None, groups=None, openers=None):
    """Item 0, its label, its group and its cluster's name are hostile. On the map, it lies apart from all others."""
    rng = np.random.default_rng(0)
    components = np.arange(n_items) % n_clusters
    labels = np.array([HOSTILE, *["plain"] * (n_items - 1)])
    item_names = np.array(
        [""] * n_items if texts else [f"photos/2025/holidays/file_{item}.png" for item in range(n_items)]
    )
    items = Items(labels, np.arange(n_items), np.arange(n_items), item_names, texts)
    assignments = pd.DataFrame({"label": labels, "component": components, "cosine": 0.5})
    assignments["typicality"] = rng.random(n_items)

    names = names or [HOSTILE, "w" * 300, *(f"topic number {cluster}" for cluster in range(2, n_clusters))]
    summary = pd.DataFrame({"component": range(n_clusters), "name": names, "size": np.bincount(components)})
    summary = summary.assign(concentration=50.0, mean_cosine=0.5, usual_label="plain", share=0.9)
    means = rng.normal(size=(n_clusters, 8))
    mixture = vl.Mixture(vl.VonMisesFisher(means / np.linalg.norm(means, axis=1, keepdims=True), 50))
    curve = pd.DataFrame({"n_components": [n_clusters, 2 * n_clusters], "modularity": [0.6, 0.7]})
    curve = curve.assign(standard_error=0.01, eligible=[True, False])
    clusters = ClusterTables(Choice(n_clusters, "A reason.", curve), assignments, summary, merge_order(mixture))

    rows = np.arange(min(n_items, 5000))
    points = rng.uniform(0, 100, (n_clusters, 2))[components[rows]] + rng.normal(size=(len(rows), 2))
    points[0] = [130, 130]
    groups = groups or [HOSTILE if item % 3 == 0 else f"shop {item % 300}" for item in range(n_items)]
    counts = shown_counts(count_by(clusters, groups), HOSTILE)
    found = describe(clusters, Cards(items, assignments, openers), Layout(rows, points), counts)
    return json.loads(json.dumps(found))


def some_texts(n_items=900):
    return [HOSTILE, "Über " + "x" * 500 + " needle", *(f"text about item{item}." for item in range(2, n_items))]


def html_of(found):
    config = {"own_data": True, "name": "made-up", "experiments": [], "not_the_paper": None}
    provenance = {"config": config, "answer": found["answer"], "environment": {}, "inputs": {}}
    return render("own.html", provenance | {"stages": [], "warnings": []}, findings=[found])


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium")
    if not chromium:
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up("chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=FLAGS)


@pytest.fixture
def visit(browser, tmp_path):
    """Opens the page of some findings. Afterwards, it must have logged nothing and asked for nothing."""
    path = tmp_path / "report.html"
    events = []

    def note_request(request):
        if request.url != path.as_uri() and not request.url.startswith("data:"):
            events.append(request.url)

    def open_page(found, screen="desktop", **options):
        path.write_text(html_of(found), encoding="utf-8")
        assert path.stat().st_size < LARGEST_PAGE
        page = browser.new_page(offline=True, **SCREENS[screen], **options)
        page.on("request", note_request)
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda happened: events.append(happened))
        page.goto(path.as_uri())
        return page

    yield open_page
    for context in browser.contexts:
        context.close()
    assert events == []


def fits_the_screen(page):
    return page.evaluate("document.documentElement.scrollWidth <= document.documentElement.clientWidth")


@pytest.mark.parametrize("screen", SCREENS)
@pytest.mark.parametrize("n_clusters", [2, 150])
def test_the_page_is_readable_and_users_text_stays_text(visit, screen, n_clusters):
    page = visit(made_up(n_clusters, texts=some_texts()), screen)
    assert page.locator("h2").first.get_attribute("id") == "sizes"
    assert page.locator(".sizes tr:visible").count() == min(n_clusters, 20)
    assert page.locator(".sizes a").first.inner_text() == SHOWN_HOSTILE
    assert page.locator(".tree p").count() == n_clusters
    assert page.locator(".tree p:visible, .tree details:not([open]) > summary:visible").count() == min(n_clusters, 12)
    assert page.locator(".curve .eligible").count() == page.locator(".curve .ineligible").count() == 1
    assert page.locator(".curve text.chosen").text_content() == f"K = {n_clusters}"
    assert "Only 12 of the 201 groups" in page.inner_text("#counts + p")
    assert (page.locator("img").count(), page.locator("script").count()) == (0, 2)

    boxes = page.locator(".map text:visible").evaluate_all("all => all.map(one => one.getBoundingClientRect())")
    assert len(boxes) >= min(n_clusters, 12)
    for one, other in combinations(boxes, 2):
        across = min(one["right"], other["right"]) - max(one["left"], other["left"])
        down = min(one["bottom"], other["bottom"]) - max(one["top"], other["top"])
        assert min(across, down) <= 1

    page.locator("details").evaluate_all("all => all.forEach(one => one.open = true)")
    assert fits_the_screen(page)
    assert page.locator("a").evaluate_all("all => all.every(one => document.querySelector(one.getAttribute('href')))")


@pytest.mark.parametrize("screen", SCREENS)
def test_the_search_and_the_map_show_an_item_with_its_cluster(visit, screen):
    page = visit(made_up(5, texts=some_texts()), screen)
    assert page.inner_text("#held") == "This searches all 900 texts."
    page.fill("#query", "ITEM13. about")
    assert page.locator("#hits a").all_inner_texts() == ["topic number 3"]
    page.fill("#query", "needle über")
    assert page.inner_text("#hits blockquote").endswith("x needle")
    assert fits_the_screen(page)
    page.fill("#query", "</script>")
    assert page.text_content("#hits blockquote") == HOSTILE
    page.fill("#query", "text")
    page.click("#more")
    assert (page.inner_text("#tally"), page.locator("#hits a").count()) == ("898 found, in 5 clusters.", 100)
    page.fill("#query", "row")
    assert page.inner_text("#tally") == "0 found, in 0 clusters."

    chart = page.locator(".map")
    scale = chart.bounding_box()["width"] / 1040
    point_at = chart.tap if screen == "phone" else chart.hover
    point_at(position={"x": 1020 * scale, "y": 20 * scale})
    assert page.text_content("#tip blockquote") == HOSTILE
    assert page.inner_text("#tip a") == SHOWN_HOSTILE
    assert page.is_visible("#tip") and fits_the_screen(page)
    point_at(position={"x": 1020 * scale, "y": 600 * scale})
    assert page.is_hidden("#tip")


def test_without_javascript_the_rest_works(visit):
    page = visit(made_up(150), java_script_enabled=False)
    assert page.is_hidden("#query") and page.is_visible(".map") and page.is_visible(".curve")
    page.click(".sizes + details summary")
    assert page.locator(".sizes tr:visible").count() == 150


def test_long_texts_are_cut_to_fit_and_the_page_says_so(visit):
    page = visit(made_up(150, 100_000, texts=["語" * 1000] * 99_999 + ["最後" + "語" * 1000]))
    assert "all 100,000 texts. Of a long text, the page holds only the first" in page.inner_text("#held")
    page.fill("#query", "最後")
    assert page.inner_text("#tally") == "1 found, in 1 cluster."


def test_the_most_thumbnails_leave_room_for_some_names(visit):
    noise = Image.fromarray(np.random.default_rng(0).integers(0, 256, (128, 128, 3), np.uint8))
    found = made_up(150, 100_000, openers=[noise.copy] * 100_000)
    papers_figures = 2_000_000
    assert len(html_of(found).encode()) + papers_figures < LARGEST_PAGE

    page = visit(found)
    assert "holds only" in page.inner_text("#held")
    page.fill("#query", "file_4999.png")
    assert page.locator("#hits a").all_inner_texts() == ["topic number 49"]


def test_a_single_cluster_has_a_page():
    assert 'id="cluster-0"' in html_of(made_up(1, names=["all merged"]))


def test_the_latest_months_are_shown_in_order():
    months = [f"{year}-{month:02}" for year in (2025, 2023, 2024) for month in range(1, 13)]
    counts = made_up(2, 37, groups=[*months, "no date"])["counts"]
    assert counts["groups"] == [*sorted(months)[12:], "no date"]


def test_the_answer_names_the_largest_clusters():
    assert made_up(2, 5, names=["pin", "atm"])["answer"][1] == "By size: “pin” (3), “atm” (2)."


def test_names_on_the_drawn_map_do_not_overlap():
    mapped = made_up(150)["map"]
    ax = Figure(figsize=(10, 6)).subplots()
    draw_map(ax, mapped["points"], mapped["components"], [f"topic {cluster}" for cluster in range(150)])
    boxes = [text.get_window_extent() for text in ax.texts]
    assert len(boxes) > 50
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_figures_take_any_name_with_one_warning_at_most(tmp_path):
    found = made_up(4, names=[HOSTILE, "日本語", "ภาษาไทย", "\U00013000"])
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        draw_cluster_figures(found, "Data: 日本$語$.csv.", tmp_path)
    assert len(warned) <= 1
    assert [path.stat().st_size > 0 for path in tmp_path.iterdir()] == [True] * 4

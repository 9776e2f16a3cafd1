"""The page of clusters in a real browser, and its figures, from made-up findings."""

import json
import warnings
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from PIL import Image

import vmflearn as vl
from vmflearn.data.items import Items
from vmflearn.report.page import render
from vmflearn.topics.cards import Cards
from vmflearn.topics.choice import Choice
from vmflearn.topics.clusters import merge_order
from vmflearn.topics.figures import draw_cluster_figures, draw_map
from vmflearn.topics.groups import Groups
from vmflearn.topics.layout import Layout
from vmflearn.topics.report import describe, shown_counts
from vmflearn.topics.tables import ClusterTables, count_by

HOSTILE = "</script><!--<script>\u2028\"'><img src=x onerror=alert(1)> $\\frac{$ &amp;"
SHOWN_HOSTILE = HOSTILE.replace("\u2028", " ")
LARGEST_PAGE = 20_000_000
SCREENS = {
    "desktop": {"viewport": {"width": 1280, "height": 800}},
    "phone": {"viewport": {"width": 360, "height": 740}, "has_touch": True},
}


def made_up(n_clusters, n_items=900, texts=None, names=None, groups=None, openers=None, kept=()):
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
    curve = curve.assign(standard_error=0.01, eligible=[True, False], silhouette=0.1)
    clusters = ClusterTables(Choice(n_clusters, "A reason.", curve), assignments, summary, merge_order(mixture))

    rows = np.arange(min(n_items, 5000))
    points = rng.uniform(0, 100, (n_clusters, 2))[components[rows]] + rng.normal(size=(len(rows), 2))
    points[0] = [130, 130]
    groups = groups or [HOSTILE if item % 3 == 0 else f"shop {item % 300}" for item in range(n_items)]
    groups = Groups.of(groups, assignments.index, HOSTILE)
    cards = Cards(items, assignments, openers, kept)
    found = describe(clusters, cards, Layout(rows, points), shown_counts(count_by(clusters, groups), groups, [], cards))
    return json.loads(json.dumps(found))


def some_texts(n_items=900):
    return [HOSTILE, "Über " + "x" * 500 + " needle", *(f"text about item{item}." for item in range(2, n_items))]


def html_of(found):
    config = {"own_data": True, "name": "made-up", "experiments": [], "not_the_paper": None}
    provenance = {"config": config, "answer": found["answer"], "environment": {}, "inputs": {}}
    return render("own.html", provenance | {"stages": [], "warnings": []}, findings=[found])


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
    assert page.locator("h2").first.get_attribute("id") == "counts"
    assert page.locator(".sizes tr:visible").count() == min(n_clusters, 20)
    assert page.locator(".sizes a").first.inner_text() == SHOWN_HOSTILE
    assert page.locator(".tree p").count() == n_clusters
    assert page.locator(".tree p:visible, .tree details:not([open]) > summary:visible").count() == min(n_clusters, 12)
    assert page.locator(".curve .eligible").count() == page.locator(".curve .ineligible").count() == 1
    assert page.locator(".curve text.chosen").text_content() == f"K = {n_clusters}"
    assert "Only 12 of the 201 groups" in page.inner_text("#counts + p")
    assert (page.locator("img").count(), page.locator("script").count()) == (0, 2)

    boxes = page.locator(".map text:visible").evaluate_all("all => all.map(one => one.getBoundingClientRect())")
    assert len(boxes) >= min(n_clusters - 2, 12), "the first two names may be wider than the map"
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
    page.wait_for_selector("#tip", state="hidden")


def dot_on_screen(page, item):
    """Where an item's dot is, once the map is in view."""
    page.locator(".map").scroll_into_view_if_needed()
    return page.evaluate(
        """item => {
            const [x, y] = JSON.parse(document.getElementById("items").textContent).points[item];
            const dot = new DOMPoint(x, y).matrixTransform(document.querySelector(".map").getScreenCTM());
            return [dot.x, dot.y];
        }""",
        item,
    )


def opened(page):
    """The cluster whose heading is in view, below the menu."""
    heading = page.locator(":target")
    assert page.locator(".menu").bounding_box()["height"] <= heading.bounding_box()["y"] < page.viewport_size["height"]
    return int(heading.get_attribute("id").removeprefix("cluster-"))


def apart(found):
    """Items 1 to 3 stand in a row, far from all others. Under item 2 stands the name of another cluster."""
    for item in (1, 2, 3):
        found["map_chart"]["points"][item] = [840 + 40 * item, 100]
    found["map_chart"]["letterings"]["wide"]["names"].append({"component": 4, "text": "a name", "x": 920, "y": 100})
    return found


def test_a_click_on_a_dot_or_in_its_pop_up_opens_that_cluster(visit):
    page = visit(apart(made_up(5, texts=some_texts())))
    for item in (1, 2):
        page.mouse.click(*dot_on_screen(page, item))
        assert opened(page) == item
    x, y = dot_on_screen(page, 2)
    page.mouse.click(x - 18, y)
    assert opened(page) == 4, "beside the dot, the name counts"

    page.mouse.move(*dot_on_screen(page, 3))
    link = page.locator("#tip a", has_text="topic number 3").bounding_box()
    page.mouse.move(link["x"] + 5, link["y"] + 5, steps=4)
    page.wait_for_timeout(300)
    page.mouse.down()
    page.mouse.up()
    assert opened(page) == 3


def test_on_a_phone_the_pop_up_or_a_second_tap_opens_the_cluster(visit):
    page = visit(apart(made_up(5, texts=some_texts())), "phone")
    page.touchscreen.tap(*dot_on_screen(page, 3))
    page.tap("#tip a")
    assert opened(page) == 3
    for _ in range(2):
        page.touchscreen.tap(*dot_on_screen(page, 2))
    assert opened(page) == 2


def test_a_kept_id_is_shown_and_found(visit):
    page = visit(made_up(5, texts=some_texts(), kept=[[f"T{item + 7:05}" for item in range(900)]]))
    assert all(name.startswith("T00") for name in page.locator("#cluster-2 ~ .quotes span bdi").all_inner_texts()[:1])
    page.fill("#query", "t00020")
    assert page.inner_text("#hits span") == "T00020 · row 13"
    assert page.inner_text("#hits blockquote") == "text about item13."


@pytest.mark.parametrize(
    ("query", "marks"),
    [
        ("can’t", ["can't", "CAN’T"]),
        ("cafe", ["Café"]),
        ('"log in"', ["log\nin"]),
        ("“in the”", ["in the"]),
        ("😀 late", ["😀", "late"]),
    ],
)
def test_the_search_finds_and_marks_what_was_meant(visit, query, marks):
    texts = ["I can't log\nin", "in a log, CAN’T", "😀 The Café in the park is late", *some_texts()[3:]]
    page = visit(made_up(5, texts=texts))
    page.fill("#query", query)
    assert page.locator("#hits mark").all_text_contents() == marks


def test_all_members_of_a_cluster_can_be_read_whole(visit):
    texts = some_texts()
    page = visit(made_up(5, texts=texts))
    members = page.locator('.members[data-cluster="1"]')
    members.locator("summary").click()
    for _ in range(3):
        members.locator("button").click()
    assert sorted(members.locator("blockquote").all_text_contents()) == sorted(texts[1::5])
    assert members.locator("button").is_hidden()


@pytest.mark.parametrize("screen", SCREENS)
def test_the_menu_is_always_at_hand_and_no_name_on_the_map_is_cut(visit, screen):
    names = [f"a name of just forty characters, no. {cluster:03}" for cluster in range(30)]
    page = visit(made_up(30, texts=some_texts(), names=names), screen)
    for height in (0, 10**6):
        page.evaluate(f"scrollTo(0, {height})")
        assert page.locator(".menu").bounding_box()["y"] == 0
    page.click(".menu a[href='#map']")
    assert page.locator("#map").bounding_box()["y"] < 100
    assert set() < set(page.locator(".map text:visible").all_text_contents()) <= set(names)


def test_no_branch_has_the_title_of_the_one_above():
    titles = {}
    for line in made_up(60, names=[f"topic {cluster}" for cluster in range(60)])["tree"]:
        if line["component"] is None:
            titles[line["depth"]] = line["title"]
            assert line["title"] != titles.get(line["depth"] - 1)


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
    assert counts["groups"] == [*sorted(months)[12:], "(no date)"]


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

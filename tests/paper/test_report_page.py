"""The page of verdicts in a real browser, from the reference run's files."""

import pytest
from helpers import ROOT

from vmflearn.paper.report import render_run
from vmflearn.paper.verdicts import EVIDENCE
from vmflearn.report.provenance import read_provenance
from vmflearn.storage.tables import read_result

REFERENCE = ROOT / "results/reference"


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    tables = {path.stem: read_result(path) for path in REFERENCE.glob("tables/*.csv")}
    pictures = {path.stem: path.read_bytes() for path in REFERENCE.glob("figures/*.png")}
    theirs = tables["claims"].assign(verdict="inconclusive")
    path = tmp_path_factory.mktemp("report") / "report.html"
    path.write_text(render_run(tables, pictures, read_provenance(REFERENCE), [], {}, "", theirs), encoding="utf-8")
    return path.as_uri()


@pytest.fixture
def page(browser):
    page = browser.new_page(offline=True, viewport={"width": 1280, "height": 800})
    yield page
    page.context.close()


def starts_on_screen(element):
    return -1 < element.bounding_box()["y"] < 800


def test_an_address_opens_its_claim(page, address):
    page.goto(f"{address}#C7")
    assert page.locator("details[open]").evaluate_all("all => all.map(one => one.id)") == ["C7"]
    assert starts_on_screen(page.locator("#C7 table"))
    assert page.locator("#C7 summary .badge").all_inner_texts() == ["not reproduced", "inconclusive"]


def test_one_click_leads_from_each_claim_to_its_figure_and_to_its_table(page, address):
    page.goto(address)
    for claim, evidence in EVIDENCE.items():
        links = page.locator(f"#{claim} summary a")
        assert links.count() == 1 + bool(evidence.figure)
        if evidence.figure:
            assert links.first.inner_text().endswith(evidence.panel)
            links.first.click()
            assert starts_on_screen(page.locator(f"#{evidence.figure} img"))
        links.last.click()
        page.locator(f"#{evidence.table} table").wait_for()
        assert starts_on_screen(page.locator(f"#{evidence.table} table"))


def test_every_link_has_one_target(page, address):
    page.goto(address)
    ids = page.locator("[id]").evaluate_all("all => all.map(one => one.id)")
    assert len(ids) == len(set(ids))
    assert set(page.locator("a").evaluate_all("all => all.map(one => one.hash.slice(1))")) <= set(ids)

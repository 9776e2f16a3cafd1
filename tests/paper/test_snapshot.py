import shutil

import numpy as np
import pytest
from helpers import ROOT, parse_page
from markdown_it import MarkdownIt
from matplotlib import colormaps
from PIL import Image

from vmflearn.errors import UserError
from vmflearn.paper.report import FIGURES, figures_of
from vmflearn.paper.snapshot import copy_run
from vmflearn.storage import formats
from vmflearn.storage.tables import read_result

ODD = "<script>*a*</script> | [b](c) $x$ `d` &amp; ![e](f)"


@pytest.fixture
def run(tmp_path):
    """The reference run, with small figures."""
    folder = shutil.copytree(ROOT / "results/reference", tmp_path / "run")
    for path in folder.glob("figures/*.png"):
        Image.new("RGB", (4, 4)).save(path, dpi=(200, 200))
    return folder


def page_of(run):
    kept = run.with_name("kept")
    copy_run(run, kept)
    return parse_page(MarkdownIt("commonmark").enable("table").render((kept / "README.md").read_text()))


def test_the_readme_has_every_verdict_figure_and_caption(run):
    tags, words = page_of(run)
    words = [word for word in words[words.index("Verdicts") :] if word.strip()]
    for claim in read_result(run / "tables/claims.csv").itertuples():
        assert [claim.id, claim.claim, claim.verdict] == words[words.index(claim.id) :][:3]
    config = formats.load_json(run / "provenance.json")["config"]
    figures = [figure for figure in figures_of(FIGURES) if (run / f"figures/{figure.name}.png").exists()]
    assert len(figures) >= 14
    assert [each["src"] for tag, each in tags if tag == "img"] == [f"figures/{figure.name}.png" for figure in figures]
    assert {figure.caption.format(**config) for figure in figures} < set(words)
    links = [each["href"] for tag, each in tags if tag == "a" and not each["href"].startswith(("https", "#"))]
    assert all((run.with_name("kept") / link).is_file() for link in links)


def test_a_claim_leads_to_its_panel_and_a_figure_to_its_code(run):
    provenance = formats.load_json(run / "provenance.json")
    provenance["makers"] = {
        "figure6_text_scores": {"rule": "draw_it", "function": "a.py:drawn"},
        "text_differences": {"rule": "compare_it", "function": "b.py:compared"},
    }
    formats.save_json(run / "provenance.json", provenance)
    copy_run(run, run.with_name("kept"))
    page = (run.with_name("kept") / "README.md").read_text()

    _, row = (line for line in page.splitlines() if line.startswith("| C7 "))
    assert "[Figure 6, bottom left](#figure-6-classifying-documents)" in row
    assert "(tables/text_differences.csv)" in row
    figure = page.partition("### Figure 6. Classifying documents")[2].partition("###")[0]
    assert "(rule `draw_it`, in `a.py:drawn`)" in figure
    assert "(tables/text_differences.csv) (rule `compare_it`, in `b.py:compared`)" in figure


@pytest.mark.parametrize("own_data", [False, True])
def test_users_text_stays_text(run, own_data):
    provenance = formats.load_json(run / "provenance.json")
    provenance["config"] |= {"name": ODD, "own_data": own_data, "not_the_paper": ODD}
    provenance["inputs"]["text"]["caption"] = ODD
    provenance["answer"] = [ODD]
    formats.save_json(run / "provenance.json", provenance)
    tags, words = page_of(run)
    assert "script" not in dict(tags)
    assert " ".join(words).count(ODD) == 3 + own_data


def test_a_snapshot_is_replaced_but_a_users_own_readme_is_not(run, tmp_path):
    assert copy_run(run, tmp_path / "kept") == copy_run(run, tmp_path / "kept")
    (tmp_path / "kept/README.md").write_text("My notes")
    with pytest.raises(UserError, match="not a snapshot's"):
        copy_run(run, tmp_path / "kept")
    assert (tmp_path / "kept/README.md").read_text() == "My notes"


def test_a_figure_with_smooth_colours_keeps_them(run, tmp_path):
    maps = [colormaps[name](np.linspace(0, 1, 256), bytes=True)[:, :3] for name in ("PuOr", "viridis", "magma")]
    pixels = np.pad(maps, [(0, 9), (0, 0), (0, 0)], constant_values=255)  # Most of a figure is white.
    Image.fromarray(pixels).save(run / "figures/extra3_wasserstein.png", dpi=(200, 200))
    copy_run(run, tmp_path / "kept")
    assert np.array_equal(Image.open(tmp_path / "kept/figures/extra3_wasserstein.png").convert("RGB"), pixels)

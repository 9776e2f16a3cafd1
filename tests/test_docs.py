"""The manual's examples run, and what it says of the product is so."""

import re
import shlex

import pytest
import yaml
from helpers import ROOT, minilm_folder
from snakemake.cli import get_argument_parser

import vmflearn as vl
from vmflearn.cli.parser import make_parser
from vmflearn.configuration import defaults, merge, take_config
from vmflearn.paper.snapshot import snapshot_page
from vmflearn.settings import validate
from vmflearn.storage.tables import read_result

REFERENCE_PAGE = ROOT / "results/reference/README.md"
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


@pytest.fixture(scope="module")
def cache(tmp_path_factory):
    """The pages share it, and so the sentences that they have embedded."""
    return tmp_path_factory.mktemp("cache")


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name)
def test_python_examples_run(page, cache, tmp_path, monkeypatch):
    (tmp_path / ".cache").symlink_to(cache)
    monkeypatch.chdir(tmp_path)
    code = "\n".join(blocks(page, "python"))
    if "MiniLM" in code or "ClusterModel" in code:
        minilm_folder()  # skips, if set-up could not fetch it
    exec(code, {})


@pytest.mark.parametrize("example", [block for page in PAGES for block in blocks(page, "yaml")])
def test_example_settings_are_valid(example):
    validate(merge(defaults(), yaml.safe_load(example)))


def documented_commands():
    lines = [line for page in PAGES for block in blocks(page, "sh") for line in block.replace("\\\n", "").splitlines()]
    words = [shlex.split(line, comments=True) for line in lines if line.startswith(("./reproduce", "vmflearn"))]
    return [rest for _, *rest in words if rest[0] not in {"test", "setup", "rehearse", "docs"}]


@pytest.mark.parametrize("words", documented_commands(), ids=" ".join)
def test_documented_commands_and_options_exist(words):
    is_command = words[0] in {"run", "text", "cluster", "images", "inspect", "predict", "apply", "compare", "snapshot"}
    words, overrides = take_config(words if is_command else ["run", *words])
    args, options = make_parser().parse_known_args(words)
    assert not options or args.command in {"run", "images"} or args.profile or args.executor
    validate(merge(defaults(), overrides))
    for target in get_argument_parser().parse_args(options).targets:
        assert f"rule {target}:" in (ROOT / "Snakefile").read_text()


@pytest.mark.parametrize("page", [*PAGES, REFERENCE_PAGE], ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]


def test_the_readme_shows_the_reference_verdicts():
    shown = re.findall(r"^\| (C\d+) \|[^|]*\| \**([a-z ]+?)\** \|", (ROOT / "README.md").read_text(), re.MULTILINE)
    claims = read_result(ROOT / "results/reference/tables/claims.csv")
    verdicts = dict(zip(claims["id"], claims["verdict"], strict=True))
    assert shown == [(name, verdicts[name]) for name, _ in shown]
    assert {"C7", "C8", "C10"} < set(dict(shown))
    assert sum(path.stat().st_size for path in (ROOT / "results/reference").rglob("*")) < 5e6


def test_the_readmes_evidence_is_that_of_the_check_that_decides():
    evidence = dict(re.findall(r"^\| (C\d+) \|.*\| ([^|]*) \|$", (ROOT / "README.md").read_text(), re.MULTILINE))
    claims = read_result(ROOT / "results/reference/tables/claims.csv")
    for claim in claims[claims["id"].isin(evidence)].itertuples():
        text, numbers = evidence[claim.id].replace("−", "-"), (claim.effect, claim.low, claim.high)
        if claim.measure.startswith("share of draws"):
            assert text.startswith(f"{100 * claim.effect:.0f} of 100 draws")
        elif claim.measure.startswith("share of"):
            assert "{:.0f}% ({:.0f} to {:.0f}%)".format(*(100 * number for number in numbers)) in text
        else:
            digits = len(re.search(r"\d\.(\d+)", text)[1])
            assert "{} ({} to {})".format(*(f"{number:.{digits}f}" for number in numbers)) in text


def test_the_snapshots_readme_is_the_one_that_its_files_give():
    reference = ROOT / "results/reference"
    files = {path.relative_to(reference).as_posix() for path in reference.glob("*/*")}
    assert REFERENCE_PAGE.read_text() == snapshot_page(reference, files, reference)


def test_every_public_name_is_in_the_manual():
    manual = (ROOT / "docs/library.md").read_text()
    assert [name for name in vl.__all__ if not re.search(rf"(`|vl\.){name}\b", manual)] == []


@pytest.mark.parametrize("page", ["docs/architecture.md", "CONTRIBUTING.md"])
def test_the_files_that_the_developers_pages_name_exist(page):
    names = re.findall(r"`([\w./]+(?:/|\.py|\.pyi|\.smk|\.yaml))`", (ROOT / page).read_text())
    places = [
        ROOT,
        ROOT / "src/vmflearn",
    ]
    made_by_runs = {".cache/vectors/", "inputs/"}
    assert names
    assert [name for name in set(names) - made_by_runs if not any((place / name).exists() for place in places)] == []


def test_the_tests_of_the_theory_exist():
    named = set(re.findall(r"`(test_\w+)`", (ROOT / "docs/method.md").read_text()))
    source = "".join(path.read_text() for path in ROOT.glob("tests/library/*.py"))
    assert named
    assert named <= set(re.findall(r"^def (\w+)", source, re.MULTILINE))

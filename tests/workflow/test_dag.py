"""The real DAG on a tiny overlay: MiniLM on made-up texts, and a random ViT fetched from a loopback hub."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from collections import Counter
from contextlib import contextmanager

import loopback_hub
import numpy as np
import pandas as pd
import pytest
import yaml
from helpers import (
    ROOT,
    SMALL_VIT,
    as_folder,
    claim_torch,
    made_up_documents,
    made_up_images,
    parse_page,
    vmflearn,
    write_csv,
    write_image_parquet,
    write_random_vit,
)
from sklearn.metrics import f1_score
from sklearn.preprocessing import normalize

import vmflearn as vl
from vmflearn.classify.methods import ON_DISTANCES
from vmflearn.configuration import merge, read_yaml
from vmflearn.embedding import embedder
from vmflearn.embedding.models import MINILM
from vmflearn.paper.report import figures_of, render_run
from vmflearn.paper.verdicts import CLAIMS
from vmflearn.pipeline.console import STAGES
from vmflearn.storage import formats
from vmflearn.storage.tables import read_result

FIGURES = figures_of(["simulations", "text", "images"])
CLAIM_IDS = sorted((claim.id for claims in CLAIMS.values() for claim in claims), key=lambda name: int(name[1:]))
TABLE = "my \"odd\" $(touch oops) 'texts' {1}.csv"
NAME = "it's $HOME"
OVERLAY = merge(
    read_yaml(ROOT / "workflow/presets/tiny.yaml"),
    {
        "name": NAME,
        "cache_dir": "the $cache",
        "text": {"data": TABLE, "train_size": 24, "test_size": 24, "baselines": ["bow", "word2vec"]},
        "images": {"data": "test/images", "model": "test/vit", "vectors": None, "sample_size": 30, "shards": 1},
        "hub": {"test/images": {"revision": loopback_hub.REVISION, "files": ["all.parquet"]}},
    },
)


class Project:
    """A folder with its own copy of the code, so that tests can edit modules."""

    def __init__(self, folder, hub):
        self.folder, self.results = folder, folder / "results" / NAME
        for name in ("src", "workflow", "envs", "docs"):
            shutil.copytree(ROOT / name, folder / "code" / name)
        for name in ("Snakefile", "config.yaml"):
            shutil.copy(ROOT / name, folder / "code")
        self.env = hub.env | {"PYTHONPATH": str(folder / "code/src")}
        write_csv(folder / TABLE, made_up_documents())

    def settings(self, changes=None):
        (self.folder / "overlay.yaml").write_text(yaml.safe_dump(merge(OVERLAY, changes or {})))
        return "overlay.yaml"

    def run(self, *options, changes=None, **how):
        return vmflearn("run", self.settings(changes), *options, cwd=self.folder, env=self.env, **how)

    def planned(self, changes=None):
        jobs = Counter(re.findall(r"^(?:local)?rule (\w+):", self.run("--dry-run", changes=changes), re.MULTILINE))
        jobs.pop("all", None)
        return jobs

    def table(self, name):
        return read_result(self.results / "tables" / f"{name}.csv")

    @contextmanager
    def appended(self, name, text):
        path = self.folder / name
        original = path.read_bytes()
        path.write_bytes(original + text.encode())
        try:
            yield
        finally:
            path.write_bytes(original)


@pytest.fixture(scope="module")
def hub(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hub")
    write_image_parquet(folder / "images/all.parquet", made_up_images())
    repositories = {"test/images": folder / "images", "test/vit": write_random_vit(folder / "vit")}
    with loopback_hub.serve(repositories, folder / "home") as server:
        yield server


@pytest.fixture(scope="module")
def project(tmp_path_factory, hub):
    made = Project(tmp_path_factory.mktemp("a project"), hub)
    made.first_output = made.run("--cores", "2")
    return made


def test_all_figures_and_tables_are_made(project):
    for number in range(1, 9):
        (png,) = project.results.glob(f"figures/figure{number}_*.png")
        assert png.read_bytes().startswith(b"\x89PNG")
        assert png.with_suffix(".pdf").read_bytes().startswith(b"%PDF")
    assert all(path.with_suffix(".tex").exists() for path in project.results.glob("tables/*.csv"))
    text, images = project.table("text_scores"), project.table("image_scores")
    assert list(text) == ["repeat", "method", "k", "precision", "recall", "f1", "specificity"]
    distances = ["wl", "l2", "l2_mc", "cosine", *(method.name for method in ON_DISTANCES)]
    assert text["method"].value_counts().to_dict() == dict.fromkeys(distances, 6) | {"bow": 2, "word2vec": 2}
    assert text.loc[text["method"] == "wl", "f1"].min() > 0.9, "the topics share no content word"
    assert list(images) == ["method", "n_components", "bic", "nmi", "silhouette"]
    assert len(images) == 6 * 3
    assert not (project.folder / "oops").exists()


def test_a_log_has_one_line_per_stage_and_then_the_outcome(project):
    lines = project.first_output.splitlines()
    stages = [match[1] for line in lines if (match := re.match(r"\d:\d\d:\d\d  (.*?) +done", line))]
    assert Counter(stages) == Counter({*stages, *STAGES} - {"read vectors"}), "each stage once"
    for kind in ("sentences", "images"):
        assert re.search(rf"embed {kind} .* on cpu .* in b?float\d\d; least cosine [01]\.", project.first_output)
    heading, other_heading, *rest, last = lines[len(stages) :]
    assert heading.startswith("This run judges none of the paper's claims.")
    assert other_heading.startswith("It has other data, models or sizes than the paper")
    assert last == f"The report is results/{NAME}/report.html"
    assert all(re.match(r"vmflearn: warning: | +this run|  C\d+ +other data: ", line) for line in rest)
    assert len(lines) <= 30


def test_stored_distances_and_mixtures_are_the_ones_behind_the_tables(project):
    fits, stored = (np.load(project.results / "work/text" / name) for name in ("fits.npz", "distances/repeat-1.npz"))
    p = vl.VonMisesFisher(fits["means"], fits["concentrations"])
    np.testing.assert_allclose(stored["wl"], vl.pairwise_distances(p[stored["test"]], p[stored["train"]]))
    vectors = project.results / "work/images/vectors.npz"
    bic = vl.load_mixture(project.results / "mixtures/greedy_3.npz").bic(np.load(vectors)["vectors"])
    assert project.table("image_scores").set_index(["method", "n_components"]).loc["greedy", 3]["bic"] == pytest.approx(
        bic
    )


def test_the_first_reading_is_the_one_that_decides_c7(project):
    first = project.table("text_readings").iloc[0][["difference", "low", "high"]]
    claim = project.table("claims").set_index("id").loc["C7", ["effect", "low", "high"]]
    assert first.tolist() == pytest.approx(claim.tolist())


def test_stand_ins_test_no_claim(project):
    claims = project.table("claims")
    assert claims["id"].tolist() == CLAIM_IDS
    assert set(claims["verdict"]) == {"not tested"}
    unmeasured = claims.loc[claims["effect"].isna()].set_index("id")["on_this_data"].to_dict()
    assert unmeasured["C17"] == "not tested", "nothing is timed"
    assert set(unmeasured) <= {"C8", "C9", "C15", "C17"}, "TF-IDF is off"
    assert claims.set_index("id")["on_this_data"][["C10", "C20"]].tolist() == ["not tested"] * 2, "K ends at 4"


def test_the_page_is_self_contained_and_labels_stay_text(project):
    tags, words = parse_page((project.results / "report.html").read_text())
    assert [tag for tag, _ in tags].count("img") == len(FIGURES) >= 12
    assert [tag for tag, _ in tags].count("script") == 1, "it opens what a link leads to"
    assert "<script>alert(1)</script>" in words
    assert all(a.get("src", a.get("href", "#")).startswith(("#", "data:")) for _, a in tags)
    assert ",'=SUM(A1)," in (project.results / "tables/text_documents.csv").read_text()
    assert project.table("text_documents")["label"].tolist() == [label for _, label in made_up_documents()]
    provenance = json.loads((project.results / "provenance.json").read_text())
    assert {"download_from_hub", "embed_sentences", "embed_images"} <= {
        stage["stage"] for stage in provenance["stages"]
    }
    assert provenance["inputs"]["text"]["model"]["precision"] in {"float32", "bfloat16"}
    for experiment in ("text", "images"):
        agreement = provenance["inputs"][experiment]["model"]["agreement"]
        assert f"a cosine of at least {agreement:.5f}" in " ".join(words)
        assert agreement > 0.999


def test_each_figure_and_table_names_the_rule_and_the_function_that_made_it(project):
    makers = formats.load_json(project.results / "provenance.json")["makers"]
    assert set(makers) == {path.stem for path in project.results.glob("*/*") if path.suffix in {".png", ".csv"}}
    assert makers["figure6_text_scores"]["rule"] == "draw_text"
    assert makers["text_differences"] == {
        "rule": "compare_scores",
        "function": "paper/text/experiment.py:compare_scores",
    }
    _, words = parse_page((project.results / "report.html").read_text())
    for figure in FIGURES:
        file, function = makers[figure.name]["function"].split(":")
        assert f"def {function}(" in (ROOT / "src/vmflearn" / file).read_text()
        assert {makers[figure.name]["rule"], f"{file}:{function}"} < set(words)


def test_the_page_on_own_data_has_the_answer_and_users_words_stay_text(project):
    provenance = formats.load_json(project.results / "provenance.json")
    provenance["config"]["own_data"], attack = True, '"><script>alert(2)</script>'
    findings = {
        study: formats.load_json(project.results / f"work/{study}/findings.json") for study in ("text", "images")
    }
    findings["images"]["clusters"][0]["typical"][0] |= {"name": attack, "label": attack[1:]}
    mistake = dict.fromkeys(["label", "predicted", "place", "text"], attack)
    findings["text"]["mistakes"].append(mistake | {"wrong": 1, "tested": 1})
    tables = {path.stem: read_result(path) for path in project.results.glob("tables/*.csv")}
    tags, words = parse_page(
        render_run(tables, {figure.name: b"" for figure in FIGURES}, provenance, list(findings.values()), {})
    )
    assert [tag for tag, _ in tags].count("script") == 3, "the items, the search, and opening a table"
    assert words.count(attack) == 5
    assert set(provenance["answer"]) < set(words)
    assert not re.search("not tested|stand-in|Does the paper", " ".join(words))
    assert sum(attributes.get("src", "").startswith("data:image/jpeg;base64,/9j/") for _, attributes in tags) > 20


def test_the_predictions_are_those_behind_the_ranking(project):
    predictions, documents = project.table("text_predictions"), project.table("text_documents").set_index("row")
    assert list(predictions) == ["repeat", "row", "label", "method", "predicted", "typicality"]
    assert predictions["label"].tolist() == documents["label"][predictions["row"]].tolist()
    for method, f1 in project.table("text_ranking").set_index("method")["f1"].items():
        splits = predictions[predictions["method"] == method].groupby("repeat")
        assert f1 == pytest.approx(
            np.mean([f1_score(s["label"], s["predicted"], average="weighted") for _, s in splits])
        )
    assert set(project.table("text_projection")["row"]) < set(documents.index)
    assert project.table("image_projection")["name"].tolist() == project.table("image_assignments")["name"].tolist()


def test_a_moved_run_predicts_without_its_cache(project, hub, tmp_path):
    shutil.copytree(project.results / "predictors", tmp_path / "moved/predictors")
    write_csv(tmp_path / "new.csv", [["A drum, then a flute. Also a piano."], ["The desert has a canyon."]], ["text"])
    as_folder(tmp_path / "new", {f"{row:02}.png": content for row, (content, _) in enumerate(made_up_images())})
    for new in ("new.csv", "new"):
        vmflearn("predict", "moved", new, "--output", f"{new}.out", cwd=tmp_path, env=hub.env)
    assert read_result(tmp_path / "new.csv.out")["predicted"].tolist() == ["<script>alert(1)</script>", "=SUM(A1)"]
    assigned, before = read_result(tmp_path / "new.out"), project.table("image_assignments")
    rows = before["name"].str.rpartition(" ")[2].astype(int) - 1
    assert assigned["predicted"][rows].astype(int).tolist() == before["component"].tolist()
    other = write_random_vit(tmp_path / "other", **SMALL_VIT)
    assert "other weights" in vmflearn("predict", "moved", "new", "--model", other, cwd=tmp_path, ok=False)
    vectors = project.results / "work/text/vectors.npz"
    vmflearn("predict", "moved", vectors, "--method", "logistic", "--output", "all.csv", cwd=tmp_path)
    assert read_result(tmp_path / "all.csv")["predicted"].tolist() == [label for _, label in made_up_documents()]


@pytest.mark.filterwarnings("ignore::vmflearn.ConcentrationWarning")
def test_python_finds_the_runs_vectors_in_the_store(project, tmp_path, monkeypatch):
    monkeypatch.setattr(embedder, "until_one_works", lambda *_, **__: pytest.fail("something was embedded"))
    cache = project.folder / "the $cache"
    bags = vl.embed_sentences([text for text, _ in made_up_documents()], MINILM, cache_dir=cache)
    fits = vl.VonMisesFisher.fit_bags(
        np.vstack(bags), [len(bag) for bag in bags], max_concentration=1e5, bias_correction=False
    )
    np.testing.assert_allclose(fits.concentrations, project.table("text_documents")["concentration"], rtol=1e-4)

    rows = project.table("image_assignments")["name"].str.rpartition(" ")[2].astype(int) - 1
    as_folder(tmp_path, {f"{row}.png": content for row, (content, _) in enumerate(made_up_images())})
    X = vl.embed([tmp_path / f"{row}.png" for row in rows], "test/vit", cache_dir=cache)
    vectors = project.results / "work/images/vectors.npz"
    np.testing.assert_allclose(X, normalize(np.load(vectors)["vectors"]), atol=1e-6)


def test_the_command_text_gives_the_tables_of_the_workflow(project, tmp_path):
    text = {key: OVERLAY["text"][key] for key in ("max_neighbors", "monte_carlo", "word2vec", "xgboost", "baselines")}
    text |= {"group_repeated_texts": False, "min_documents": 4, "word2vec": text["word2vec"] | {"min_count": 5}}
    settings = [f"text.{key}={json.dumps(value)}" for key, value in text.items()]
    options = "--model", MINILM, "--repeats", "2", "--name", "t", "--config", f"cache_dir={project.folder}/the $cache"
    assert "Embedding" not in vmflearn("text", project.folder / TABLE, *options, *settings, cwd=tmp_path)
    paths = list(tmp_path.glob("results/t/tables/*.csv"))
    assert {"text_ranking", "text_predictions", "text_scores"} < {path.stem for path in paths}
    for path in paths:
        pd.testing.assert_frame_equal(read_result(path), project.table(path.stem), obj=path.stem)


def test_nothing_changed_or_only_touched(project, hub):
    requests = len(hub.requests)
    assert not project.planned()
    # Downstream first, so that every input ends up newer than what was made from it.
    made = [path for top in ("results", "the $cache") for path in (project.folder / top).rglob("*") if path.is_file()]
    for path in [
        *sorted(made, key=os.path.getmtime, reverse=True),
        project.folder / TABLE,
        *project.folder.glob("code/**/*.py"),
    ]:
        path.touch()
    assert project.run().startswith("Nothing to be done"), "the launcher knows without starting Snakemake"
    with project.appended("code/src/vmflearn/_numerics/special.py", "# Only a comment.\n"):
        assert "Nothing to be done: no result is out of date" in project.run()
    assert len(hub.requests) == requests


PAGE = {"write_report"}
VERDICTS = PAGE | {"judge_claims"}
SCORES = VERDICTS | {"compare_scores", "rank_classifiers", "draw_text"}
SPLITS = SCORES | {"score_neighbors", "train_baseline", "run_controls", "draw_simulation_extras"}
SENTENCES = SPLITS - {"train_baseline"} | {"embed_sentences", "gather_sentence_vectors"}
SENTENCES |= {"fit_documents", "project_documents"}
CLUSTERS = VERDICTS | {"fit_clusterings", "score_clusterings", "describe_clusters", "diagnose_isotropy", "draw_images"}
PICTURES = CLUSTERS | {"embed_images", "gather_image_vectors", "project_images"}
DRAWS = {"simulate", "vary_reduction", "repeat_simulations", "tabulate_simulations"}
DRAWINGS = {"draw_simulations", "draw_simulation_extras", "draw_text", "draw_images"}


@pytest.mark.parametrize(
    ("changes", "rules", "counts"),
    [
        ({"text": {"xgboost": {"max_depth": 2}}}, SCORES | {"train_baseline"}, {}),
        ({"images": {"max_components": 6}}, CLUSTERS, {"fit_clusterings": 2}),
        ({"text": {"repeats": 3}}, SPLITS, {"score_neighbors": 1, "train_baseline": 2}),
        ({"seed": 1}, SPLITS | DRAWS | DRAWINGS | PICTURES | {"read_images", "project_documents"}, {}),
        ({"embedding": {"precision": "bfloat16"}}, SENTENCES | PICTURES, {}),
        ({"text": {"model": "test/vit"}}, SENTENCES, {}),
        ({"text": {"prompt": "query: "}}, SENTENCES, {}),
        ({"embedding": {"device": "cpu", "threads": 3}}, PAGE, {}),
    ],
    ids=["xgboost", "range of K", "repeats", "seed", "precision", "model", "prompt", "device"],
)
def test_a_changed_setting(project, changes, rules, counts):
    planned = project.planned(changes)
    assert set(planned) == rules
    assert {rule: planned[rule] for rule in counts} == counts


@pytest.mark.parametrize(
    ("module", "rules"),
    [
        ("paper/drawing.py", PAGE | DRAWINGS),
        ("paper/text/figures.py", PAGE | {"draw_text"}),
        ("report/templates/style.css", PAGE),
        ("_greedy.py", DRAWS | CLUSTERS | DRAWINGS - {"draw_text"} | {"rank_classifiers"}),
    ],
)
def test_an_edited_module(project, module, rules):
    with project.appended(f"code/src/vmflearn/{module}", "EDITED = True\n"):
        assert set(project.planned()) == rules


def test_rewording_a_readers_error_reruns_nothing(project):
    path = project.folder / "code/src/vmflearn/data/table_files.py"
    original = path.read_text()
    path.write_text(original.replace('raise UserError(f"', 'raise UserError(f"Sorry: '))
    try:
        assert path.read_text() != original
        assert not project.planned()
    finally:
        path.write_text(original)


def test_an_edited_input(project):
    with project.appended(TABLE, "One more. And another.,NA\r\n"):
        assert set(project.planned()) == SENTENCES | SPLITS | {"read_documents"}


def test_a_copy_of_the_vector_store_spares_all_embedding_also_of_a_smaller_sample(project, hub, tmp_path):
    other = Project(tmp_path, hub)
    shutil.copytree(project.folder / "the $cache/vectors", tmp_path / "the $cache/vectors")
    write_csv(tmp_path / TABLE, made_up_documents()[:40])
    output = other.run("embeddings", changes={"images": {"sample_size": 12}, "text": {"shards": 1, "test_size": 16}})
    assert len(re.findall(r"embed \w+ .*\b0 new of", output)) == 2
    assert len(list(other.results.glob("work/*/vectors.npz"))) == 2
    stores = [sorted(path.name for path in each.folder.glob("the $cache/vectors/*/*")) for each in (project, other)]
    assert stores[0] == stores[1]


def test_every_rule_says_what_it_does(project):
    listed = dict(re.findall(r"^(\w+)(?: \((.*)\))?$", project.run("--list-rules"), re.MULTILINE))
    assert {"all", "embed_images", "write_report"} < set(listed)
    assert [rule for rule, docstring in listed.items() if not docstring] == []


def test_snakemakes_own_lint_and_report(project):
    assert "good condition" in project.run("--lint")
    project.run("--report", "snakemake.html")
    assert "figure8_image_scores.png" in (project.folder / "snakemake.html").read_text()


def test_a_deleted_table_is_rebuilt(project):
    before = project.table("text_scores")
    (project.results / "tables/text_scores.csv").unlink()
    assert set(project.planned()) == VERDICTS | {"compare_scores", "draw_text"}
    project.run()
    pd.testing.assert_frame_equal(project.table("text_scores"), before)


HASH_OF_RUN = """
import sys
from pathlib import Path
from vmflearn.configuration import read_overlay, with_defaults
from vmflearn.settings import validate
from vmflearn.sources import Sources
from vmflearn.pipeline.fingerprint import hash_of_inputs, hash_of_results

settings = validate(with_defaults(read_overlay(sys.argv[1])))
print(hash_of_results(hash_of_inputs(Sources(settings)), Path("results", settings.name)))
"""


def test_the_launchers_shortcut_notices_every_kind_of_change(project):
    def current(changes=None):
        command = [sys.executable, "-c", HASH_OF_RUN, project.settings(changes)]
        return subprocess.check_output(command, cwd=project.folder, env=os.environ | project.env, text=True).strip()

    recorded = (project.results / "work/finished").read_text()
    assert current() == recorded != current({"seed": 1})
    for name in (
        TABLE,
        "code/src/vmflearn/_l2.py",
        "code/workflow/rules/text.smk",
        f"results/{NAME}/tables/claims.tex",
    ):
        with project.appended(name, "\n"):
            assert current() != recorded


def kill_at_the_next_of(patterns, project, *options):
    """Returns the patterns that no file matches yet."""
    command = [sys.executable, "-m", "vmflearn", "run", project.settings(), *options]
    run = subprocess.Popen(command, cwd=project.folder, env=os.environ | project.env, start_new_session=True)
    while not any(any(project.folder.glob(pattern)) for pattern in patterns):
        assert run.poll() is None, f"the run ended before making any of {patterns}"
        time.sleep(0.1)
    os.killpg(run.pid, signal.SIGKILL)
    run.wait()
    time.sleep(0.5)
    return [pattern for pattern in patterns if not any(project.folder.glob(pattern))]


def test_one_core_and_sigkill_give_the_same_tables(project, hub, tmp_path):
    other = Project(tmp_path, hub)
    options = "--cores", "1", "--omit-from", *DRAWINGS
    patterns = [
        "the $cache/vectors/*/*.npz",
        "results/*/logs/fit_clusterings-*.log",
        "results/*/work/text/scores/*.npz",
    ]
    while patterns:
        patterns = kill_at_the_next_of(patterns, other, *options)
        assert any(tmp_path.glob(".snakemake/locks/*"))
    other.run(*options)
    for path in project.results.glob("tables/*.csv"):
        pd.testing.assert_frame_equal(
            other.table(path.stem), project.table(path.stem), rtol=1e-6, atol=1e-6, obj=path.stem
        )


def test_a_corrupt_cache_file_is_named_and_rebuilt_without_embedding(project):
    vectors = project.results / "work/text/vectors.npz"
    before, target = project.table("text_documents"), f"results/{NAME}/tables/text_documents.csv"
    vectors.write_bytes(vectors.read_bytes()[:5000])
    last_line = project.run(target, ok=False).splitlines()[-1]
    assert "vectors.npz is damaged" in last_line
    assert "run the same command again" in last_line
    project.run(target)
    assert "0 new of" in (project.results / "logs/gather_sentence_vectors.log").read_text()
    pd.testing.assert_frame_equal(project.table("text_documents"), before)


def test_an_edit_to_a_reader_or_an_encoder_that_changes_no_vector_reruns_no_fit(project):
    project.run()
    with (
        project.appended("code/src/vmflearn/data/grids.py", "EDITED = True\n"),
        project.appended("code/src/vmflearn/embedding/sentences.py", "EDITED = True\n"),
    ):
        output = project.run()
    assert len(re.findall(r"embed \w+ .*\b0 new of", output)) == 2
    stages = set(re.findall(r"\d:\d\d:\d\d  (.*?) +done", output))
    before_the_fits = {"download", "read images", "embed images", "read texts", "embed sentences"}
    assert stages == before_the_fits | {"examine clusters", "rank methods", "write report"}


def test_deleting_the_vector_store_embeds_afresh(project):
    shutil.rmtree(project.folder / "the $cache/vectors")
    assert "30 new of 30" in project.run("embeddings")


FAKE_GPUS = """
def find_gpus():
    gpus = [Gpu("cpu", f"Fake {at}", f"fake-{os.environ['FAKE_ID']}-{at}", True) for at in range(2)]
    return gpus, ["A third is too old."]
"""


@pytest.mark.parametrize("request_", ["embedding.gpus=1", "embedding.device=cuda"])
def test_asking_the_cpu_build_for_a_gpu_starts_no_job(request_, tmp_path):
    env = {"PYTHONPATH": f"{ROOT / 'src'}:{claim_torch(tmp_path, '2.13.0+cpu')}"}
    (line,) = vmflearn("run", "tiny", "--config", request_, cwd=tmp_path, env=env, ok=False).splitlines()
    assert f"Nothing was started: {request_.partition('=')[0]} asks for a GPU" in line
    assert "./reproduce setup --torch default" in line
    assert not (tmp_path / "results").exists()


def test_each_of_two_made_up_gpus_gets_a_job(hub, tmp_path):
    other = Project(tmp_path, hub)
    other.env["FAKE_ID"] = str(os.getpid())
    changes = {"experiments": ["text"], "text": {"shards": 4}, "embedding": {"precision": "float32", "threads": 8}}
    with other.appended("code/src/vmflearn/embedding/hardware.py", FAKE_GPUS):
        output = other.run("embeddings", "--cores", "6", "--verbose", changes=changes)
    assert "A third is too old" in output
    assert re.findall(r"threads: (\d+)", output) == ["3", "3"], "8 threads would leave a GPU idle"
    assert len(list(tmp_path.glob("the $cache/vectors/*/*.npz"))) == 4
    model = formats.load(other.results / "work/text/vectors.npz").meta["model"]
    assert model["device"] == "cpu (Fake 0), cpu (Fake 1)"


def test_a_small_container_embeds_in_turn_and_a_cluster_in_one_job_for_each_gpu(hub, tmp_path):
    other = Project(tmp_path, hub)
    other.env["PYTHONPATH"] += f":{claim_torch(tmp_path, '2.13.0')}"  # The CPU build would refuse a GPU.
    changes = {"name": "plain", "experiments": ["text"], "text": {"shards": 3}, "embedding": {"threads": 1}}
    with other.appended("code/src/vmflearn/pipeline/machine.py", "def memory_limit_mb(): return 1500\n"):
        output = other.run("embeddings", "--cores", "3", "--verbose", changes=changes)
    steps = re.findall(r"localrule embed_sentences|\(Rule: embed_sentences\)", output)
    assert [step.startswith("local") for step in steps] == [True, False] * 3

    pytest.importorskip("snakemake_executor_plugin_cluster_generic", reason="needs ./reproduce setup cluster")
    jobs = tmp_path / "jobs"
    jobs.mkdir()
    other.env |= {"PATH": f"{ROOT / 'tests/cluster/stand_in_pbs'}:{os.environ['PATH']}", "PBS_JOBS": str(jobs)}
    on_cluster = "embeddings", "--profile", "generic", "--seconds-between-status-checks", "1", "--retries", "0"
    changes["embedding"]["gpus"] = 1
    assert "Nothing to be done" in other.run(*on_cluster, changes=changes)
    assert "without an apostrophe" in other.run(*on_cluster, changes=changes | {"name": NAME}, ok=False)

    vectors = tmp_path / "results/plain/work/text/vectors.npz"
    vectors.unlink()
    other.run(*on_cluster, changes=changes)
    assert len(list(jobs.glob("*.pid"))) == 1
    assert vectors.is_file()

"""`vmflearn cluster`, from the data to `predict`."""

import io
import json
import pickle
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import (
    TOPICS,
    as_folder,
    image_bytes,
    made_up_documents,
    made_up_images,
    parse_page,
    planted,
    run_here,
    vmflearn,
    write_csv,
    write_random_vit,
)
from PIL import Image
from sklearn.metrics import adjusted_rand_score

import vmflearn as vl
from vmflearn.cli.main import main
from vmflearn.embedding.models import MINILM
from vmflearn.storage.tables import read_result
from vmflearn.topics import cards, report

ATTACK = '=1+"><script>alert(2)<script>'
TEXTS, LABELS = zip(*made_up_documents(80), strict=True)
FOOTERS = [" Sent from my phone. Please excuse any typing errors.", " This message is confidential. Delete it.", ""]
POSTS = pd.DataFrame(
    {
        "id": [f"{number:03}" for number in range(82)],
        "day": [f"2025-0{1 + number % 5 // 3}-15" for number in range(82)],
        "newsletter": ["yes" if number % 7 else "no" for number in range(82)],
        "text": [
            *(text + FOOTERS[number % 3] for number, text in enumerate(TEXTS)),
            f"{TEXTS[0]} {ATTACK}",
            TEXTS[2].upper(),
        ],
    }
)
COMMAND = "cluster", "posts.csv", "--keep", "id", "--by", "day"


@pytest.fixture(scope="module")
def topics(tmp_path_factory):
    """Four topics, under footers that would hide them, beside a column of two values that looks like labels."""
    folder = tmp_path_factory.mktemp("topics")
    POSTS.to_csv(folder / "posts.csv", index=False)
    output = vmflearn(*COMMAND, cwd=folder)
    assert "The 82 texts fall into 4 clusters" in output
    assert re.search("warning: Sentences that many texts repeat.*'Sent from my phone.' \\(27 texts\\)", output)
    return folder / "results/posts"


def table(results, name):
    return pd.read_csv(results / f"tables/{name}.csv", dtype={"id": str, "first": str, "second": str})


def test_texts_get_their_topics_with_words_and_names(topics):
    items, clusters, merges = (table(topics, f"text_{name}") for name in ("assignments", "clusters", "merges"))
    assert list(items) == ["row", "id", "label", "component", "probability", "typicality", "cluster_name"]
    assert list(clusters) == ["component", "size", "concentration", "words", "name"]
    assert items["row"].tolist() == list(range(2, 84))
    assert adjusted_rand_score(LABELS, items["component"][:80]) == 1
    for label, component in zip(LABELS[:4], items["component"], strict=False):
        assert set(TOPICS[label]) <= set(re.findall(r"\w+", clusters["words"][component]))
        assert set(re.findall(r"\w+", clusters["name"][component])) & set(TOPICS[label])
    assert not clusters["words"].str.contains("phone|confidential").any()
    first_two = [LABELS[items["component"].tolist().index(int(merges[side][0]))] for side in ("first", "second")]
    assert all(set(re.findall(r"\w+", merges["words"][0])) & set(TOPICS[label]) for label in first_two)
    assert clusters["concentration"].nunique() == 1


def test_ids_come_back_and_clusters_are_counted_by_month(topics):
    items = table(topics, "text_assignments")
    assert items["id"].tolist() == POSTS["id"].tolist()
    expected = pd.crosstab(items["component"], POSTS["day"].str[:7]).stack()
    assert table(topics, "cluster_counts").set_index(["component", "group"])["count"].to_dict() == expected.to_dict()


def test_labels_do_not_limit_the_range_and_each_k_has_its_file(topics):
    tried = table(topics, "cluster_choice")["n_components"].tolist()
    assert tried == list(range(2, tried[-1] + 1))
    assert 12 <= tried[-1] <= 16, "a fifth of the 80 texts, less their near copies"
    assert {len(vl.load_mixture(path)) for path in topics.glob("mixtures/*")} == set(tried)
    assert {path.name for path in topics.glob("figures/*.png")} == {"cluster_map.png", "cluster_sizes.png"}


def test_python_gives_the_commands_clusters_from_rows_in_another_order(topics, monkeypatch, tmp_path, capsys):
    monkeypatch.chdir(topics.parents[1])
    with pytest.warns(UserWarning, match="Sentences that many texts repeat"):
        model = vl.ClusterModel(model=MINILM).fit(POSTS["text"][::-1])
    columns = ["component", "probability", "typicality"]
    pd.testing.assert_frame_equal(
        model.assignments_.sort_index(),
        table(topics, "text_assignments")[columns],
        check_dtype=False,
        check_index_type=False,
    )
    pd.testing.assert_frame_equal(model.clusters_, table(topics, "text_clusters")[list(model.clusters_)])

    loaded = vl.ClusterModel.load(topics)
    pd.testing.assert_frame_equal(loaded.clusters_, model.clusters_)
    assert loaded.predict(POSTS["text"]).tolist() == loaded.labels_.tolist() == model.labels_[::-1].tolist()
    with pytest.raises(ValueError, match="holds a run's results"):
        loaded.save(topics)

    pd.testing.assert_frame_equal(loaded.reduce(2).clusters_, model.reduce(2).clusters_)
    for coarse in (model.reduce(2), loaded.reduce(2)):
        assert coarse.clusters_["name"].nunique() == 2
        for label, component in zip(LABELS[:4], coarse.predict(POSTS["text"][:4]), strict=True):
            assert set(re.findall(r"\w+", coarse.clusters_["words"][component])) & set(TOPICS[label])

    model.rename({0: "First"}).save(tmp_path)
    capsys.readouterr()
    assert main(["predict", str(tmp_path), "posts.csv"]) == 0
    predicted = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert (predicted["cluster_name"] == "First").tolist() == (loaded.labels_ == 0).tolist()


def test_no_text_gets_into_the_cache_a_predictor_or_a_pickle(topics, monkeypatch):
    monkeypatch.chdir(topics.parents[1])
    with pytest.warns(UserWarning, match="Sentences that many texts repeat"):
        model = vl.ClusterModel(model=MINILM).fit(POSTS["text"])
    files = [path for folder in (Path(".cache"), topics / "predictors") for path in folder.rglob("*.*")]
    for content in (pickle.dumps(model), *(path.read_bytes() for path in files)):
        for text in (TEXTS[5].partition(".")[0], "Sent from my phone"):
            assert text.encode() not in content
            assert text.encode("utf-32-le") not in content

    subprocess.run(["git", "init", "--quiet"], check=True)
    assert subprocess.check_output(["git", "status", "--short", ".cache"]) == b""


def test_a_second_run_embeds_nothing_and_sets_nothing_aside(topics, tmp_path):
    folder = shutil.copytree(topics.parents[1], tmp_path / "copy")
    output = vmflearn(*COMMAND, cwd=folder)
    assert ("Embedding" in output, (folder / "results/.earlier").exists()) == (False, False)
    stages = re.findall(r"^\d:\d\d:\d\d  (.*)", output, re.MULTILINE)
    assert stages == ["embed", "fit clusters", "name clusters", "draw the map", "write the report"]


def test_the_printed_settings_give_the_same_run(tmp_path):
    np.save(tmp_path / "v.npy", planted([20] * 3, 16)[0])
    printed = vmflearn("cluster", "v.npy", "--seed", "4", "--size", "50", cwd=tmp_path)
    (tmp_path / "saved.yaml").write_text(printed.partition("`vmflearn run`):")[2].partition("\n\n")[0])
    assert run_here(["run", "saved.yaml", "--config", "name=again"], tmp_path)[0] == 0
    first, second = (table(tmp_path / "results" / name, "image_assignments") for name in ("v", "again"))
    pd.testing.assert_frame_equal(first, second)
    assert len(first) == 50


def test_a_dry_run_leaves_nothing(tmp_path):
    POSTS.to_csv(tmp_path / "posts.csv", index=False)
    assert "Nothing was done" in vmflearn(*COMMAND, "-n", cwd=tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["posts.csv"]


def test_with_an_executor_only_the_embedding_is_a_job_and_the_clusters_are_the_same(topics, tmp_path):
    POSTS.to_csv(tmp_path / "posts.csv", index=False)
    output = vmflearn(*COMMAND, "--executor", "local", "--verbose", cwd=tmp_path, env={})
    assert set(re.findall(r"localrule (\w+):", output)) == {"embed_sentences", "gather_sentence_vectors"}
    assert [path.name for path in tmp_path.glob("results/*")] == ["posts"]
    found, expected = (table(results, "text_assignments") for results in (tmp_path / "results/posts", topics))
    pd.testing.assert_frame_equal(found, expected)


def test_the_page_has_a_map_a_tree_and_the_texts_as_text(topics):
    page = (topics / "report.html").read_text()
    tags, words = parse_page(page)
    assert [tag for tag, _ in tags].count("script") == 2, "the items, and the search"
    assert page.count("<script") == 2
    assert any(
        ATTACK in text for _, _, text, _ in json.loads(next(word for word in words if '"rows":' in word))["rows"]
    )
    places = [
        page.index(f'id="{name}"') for name in ("counts", "sizes", "search", "map", "choice", "merges", "clusters")
    ]
    assert places == sorted(places)
    paths = [attributes for tag, attributes in tags if tag == "path" and "stroke" in attributes]
    assert (len({path["stroke"] for path in paths}), sum(path["d"].count("M") for path in paths)) == (4, 82)
    assert re.search("<bdi>002 · row 4</bdi> = .*<bdi>081 · row 83</bdi>", page)
    ids = {attributes.get("id") for _, attributes in tags}
    assert all(attributes["href"][1:] in ids for tag, attributes in tags if tag == "a")


def test_names_merge_clusters_and_are_refused_for_another_fit(topics, tmp_path, capsys, monkeypatch):
    folder = shutil.copytree(topics.parents[1], tmp_path / "copy")
    results = folder / "results/posts"
    before = table(results, "text_assignments")["component"]
    names = table(results, "cluster_names")
    names.loc[[1, 3], "name"] = ATTACK
    names.to_csv(folder / "names.csv", index=False)

    output = vmflearn(*COMMAND, "--names", "names.csv", cwd=folder)
    assert "fall into 3 clusters" in output
    assert "Embedding" not in output
    assert "What was in results/posts moved to results/.earlier/posts-1" in output
    after = read_result(results / "tables/text_assignments.csv")
    assert (after["cluster_name"] == ATTACK).tolist() == before.isin([1, 3]).tolist()
    assert ATTACK in parse_page((results / "report.html").read_text())[1]

    monkeypatch.chdir(folder)
    for run, expected in (("results/posts", after["component"]), ("results/.earlier/posts-1", before)):
        assert main(["predict", run, "posts.csv"]) == 0
        assert pd.read_csv(io.StringIO(capsys.readouterr().out))["predicted"].tolist() == expected.tolist()

    predictor = (results / "predictors/text_clusters.npz").read_bytes()
    refusal = vmflearn(*COMMAND, "--names", "names.csv", "--components", "5", cwd=folder, ok=False)
    assert "The names in names.csv were made for another fit" in refusal
    assert (results / "predictors/text_clusters.npz").read_bytes() == predictor

    output = vmflearn(*COMMAND, "--components", "5", cwd=folder)
    assert "K = 5 was asked for. Left to itself, the run would take 4" in output
    assert "moved to results/.earlier/posts-2" in output
    assert (folder / "results/.earlier/posts-2/predictors/text_clusters.npz").read_bytes() == predictor


def test_predict_keeps_a_column_and_gives_every_row_a_row(topics, tmp_path):
    rows = [("007", TEXTS[2]), ("=2", ""), ("", ""), ("4", "Mortgage rates rose again, the central bank said.")]
    write_csv(tmp_path / "new.csv", rows, ["=id", "text"])
    vmflearn(
        "predict", topics, tmp_path / "new.csv", "--keep", "=id", "--output", tmp_path / "o.csv", cwd=topics.parents[1]
    )
    found = pd.read_csv(tmp_path / "o.csv", dtype=str, keep_default_na=False)
    assert list(found) == [
        "row",
        "'=id",
        "predicted",
        "probability",
        "usual_label",
        "words",
        "cluster_name",
        "typicality",
    ]
    assert found[["row", "'=id"]].to_numpy().tolist() == [["2", "007"], ["3", "'=2"], ["4", ""], ["5", "4"]]
    component = read_result(topics / "tables/text_assignments.csv")["component"][2]
    assert found["predicted"][:3].tolist() == [str(component), "", ""]
    assert float(found["typicality"][3]) < 0.05 < float(found["typicality"][0])


IDS = ["@name", "+1 555", " pad ", "007", "1.10", "=A1", "-", "7e5", "NA", "12345678901234567890"]


@pytest.mark.parametrize("output", ["o.parquet", "o.xlsx", "o.csv"])
def test_ids_come_back_exactly_or_the_run_says_where_they_do(tmp_path, output):
    X, _ = planted([10, 10], 8)
    ids = [*IDS, *map(str, range(10))]
    pd.DataFrame(X).add_prefix("x").assign(id=ids).to_csv(tmp_path / "v.csv", index=False)
    assert "image_assignments.parquet has them" in vmflearn("cluster", "v.csv", "--keep", "id", cwd=tmp_path)
    tables = tmp_path / "results/v/tables"
    exact = pd.read_parquet(tables / "image_assignments.parquet")
    assert exact["id"].tolist() == ids
    assert exact["component"].tolist() == pd.read_csv(tables / "image_assignments.csv")["component"].tolist()

    for _ in range(2):  # Earlier predictions may be replaced.
        said = vmflearn("predict", "results/v", "v.csv", "--keep", "id", "--output", output, cwd=tmp_path)
    if output == "o.csv":
        found = pd.read_csv(tmp_path / output, dtype=str, keep_default_na=False)["id"]
        assert (found[:3].tolist(), ".parquet" in said) == (["'@name", "'+1 555", " pad "], True)
    elif output == "o.xlsx":
        cells = openpyxl.load_workbook(tmp_path / output).active["B"][1:]
        assert [(cell.value, cell.data_type) for cell in cells] == [(value, "s") for value in ids]
    else:
        assert pd.read_parquet(tmp_path / output)["id"].tolist() == ids


def test_a_loose_cluster_is_not_the_least_typical_and_wrong_labels_are_listed(tmp_path, capsys):
    (tight, groups), loose = planted([30, 30], 64, noise=0.3), planted([30], 64, seed=1)[0]
    X, labels = np.vstack([tight, loose]), [*groups, *[2] * 30]
    X[0] = X[0] + 0.6 * planted([1], 64, seed=2)[0][0]
    labels = [*map(str, labels[:40]), ATTACK, *map(str, labels[41:-1]), ""]
    np.savez(tmp_path / "v.npz", vectors=X, labels=labels, names=[f"item {at}" for at in range(90)])
    options = "--concentration", "separate", "--max-components", "4"
    output = vmflearn("cluster", "v.npz", *options, cwd=tmp_path)
    assert "99% of the 89 labelled vectors" in output
    results = tmp_path / "results/v"
    assert read_result(results / "tables/image_clusters.csv")["concentration"].nunique() == 3
    page = (results / "report.html").read_text()
    assert page.count("<script") == 2, "the items, and the search"
    page = page.partition("<script")[0]
    least, disagreeing = (
        re.findall(r"item (\d+)", part) for part in page.split('id="least-typical"')[1].split("<h2")[:2]
    )
    assert (least[0], disagreeing) == ("0", ["40"])
    assert np.mean(np.array(least, int) >= 60) <= 0.5
    assert f"\"'{ATTACK[:3]}" in (results / "tables/image_assignments.csv").read_text()
    pd.DataFrame(X[[5, 70]]).assign(id=["a", "b"]).to_csv(tmp_path / "new.csv", index=False)
    assert main(["predict", str(results), str(tmp_path / "new.csv"), "--keep", "id"]) == 0
    found = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert found[["id", "usual_label"]].to_numpy().tolist() == [["a", 0], ["b", 2]]
    assert (
        found["predicted"].tolist() == vl.load_mixture(results / "mixtures/direct_3.npz").predict(X[[5, 70]]).tolist()
    )
    vmflearn("cluster", "v.npz", "--components", "25", cwd=tmp_path)
    assert len(vl.load_mixture(results / "mixtures/direct_25.npz")) == 25, "a K that is not among those tried"


def test_images_with_a_table_of_labels(tmp_path):
    images = made_up_images(60)
    as_folder(tmp_path / "photos", {f"{at}<b>.png": content for at, (content, _) in enumerate(images)})
    rows = [(f"{at}<b>.png", label) for at, (_, label) in enumerate(images)]
    write_csv(tmp_path / "photos/labels.csv", rows[1:], ["file", "tint"])
    model = write_random_vit(tmp_path / "vit")
    options = "--model", model, "--label-column", "tint", "--components", "3", "--max-components", "3"
    assert "100% of the 59 labelled images" in vmflearn("cluster", "photos", *options, cwd=tmp_path)
    tags = [tag for tag, _ in parse_page((tmp_path / "results/photos/report.html").read_text())[0]]
    assert (tags.count("img") >= 60, tags.count("details") >= 3) == (True, True)


def test_the_most_thumbnails_of_noise_stay_under_20_megabytes():
    noise = Image.fromarray(np.random.default_rng(0).integers(0, 256, (128, 128, 3), np.uint8))
    each = len(cards._thumbnail(lambda: Image.open(io.BytesIO(image_bytes(noise))))) + 500  # with its caption
    figures = 2e6
    assert (report.MOST_MEMBERS + report.MOST_UNUSUAL + report.MOST_DISAGREEING) * each + figures < 20e6

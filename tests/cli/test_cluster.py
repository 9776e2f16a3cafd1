"""`vmflearn cluster`, from the data to `predict`."""

import io
import re

import numpy as np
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
    vmflearn,
    write_csv,
    write_random_vit,
)
from PIL import Image
from sklearn.metrics import adjusted_rand_score

import vmflearn as vl
from vmflearn._numerics.validation import unit_rows
from vmflearn.cli.main import main
from vmflearn.storage.tables import read_result
from vmflearn.tasks.clustering import answer, cards
from vmflearn.tasks.clustering.clusters import find_clusters
from vmflearn.tasks.clustering.fitting import fit_candidate
from vmflearn.tasks.common.items import Items

ATTACK = '=1+"><script>alert(2)<script>'
TEXTS, LABELS = zip(*made_up_documents(80), strict=True)


@pytest.fixture(scope="module")
def topics(tmp_path_factory):
    folder = tmp_path_factory.mktemp("topics")
    write_csv(folder / "posts.csv", zip([*TEXTS, f"{TEXTS[0]} {ATTACK}", TEXTS[1].upper()]), ["text"])
    options = "--model", "packaged-minilm", "--components", "4", "--max-components", "5"
    assert "The 82 texts fall into 4 clusters" in vmflearn("cluster", "posts.csv", *options, cwd=folder)
    return folder / "results/posts"


def test_unlabelled_texts_get_their_topics_with_words(topics):
    items, clusters, merges = (
        read_result(topics / f"tables/text_{n}.csv") for n in ("assignments", "clusters", "merges")
    )
    assert list(items) == ["row", "label", "component", "probability", "typicality"]
    assert list(clusters) == ["component", "size", "concentration", "words"]
    assert items["row"].tolist() == list(range(2, 84))
    assert adjusted_rand_score(LABELS, items["component"][:80]) == 1
    for label, component in zip(LABELS[:4], items["component"], strict=False):
        assert set(clusters["words"][component].split(", ")[:6]) == set(TOPICS[label])
    first_two = [LABELS[items["component"].tolist().index(int(merges[side][0]))] for side in ("first", "second")]
    assert set(merges["words"][0].split(", ")) < {word for label in first_two for word in TOPICS[label]}
    assert clusters["concentration"].nunique() == 1


def test_the_core_gives_the_commands_clusters_without_files(topics):
    texts = [*TEXTS, f"{TEXTS[0]} {ATTACK}", TEXTS[1].upper()]
    X = unit_rows(vl.embed(texts, "packaged-minilm", cache_dir=topics.parents[1] / ".cache"), keep_float32=True)
    clusters = find_clusters(X, Items.of_texts(texts), [fit_candidate(X, 4)])
    assignments = read_result(topics / "tables/text_assignments.csv")
    assert clusters.assignments["component"].tolist() == assignments["component"].tolist()
    np.testing.assert_allclose(clusters.assignments["typicality"], assignments["typicality"])
    assert clusters.summary["words"].tolist() == read_result(topics / "tables/text_clusters.csv")["words"].tolist()
    assert clusters.predictor.predict(X)["predicted"].tolist() == assignments["component"].tolist()


def test_the_page_has_a_map_a_tree_and_the_texts_as_text(topics):
    page = (topics / "report.html").read_text()
    tags, words = parse_page(page)
    assert "script" not in dict(tags)
    assert any(ATTACK in word for word in words)
    assert page.index("<svg") < page.index('id="merges"') < page.index('id="clusters"')
    paths = [attributes for tag, attributes in tags if tag == "path"]
    assert (len({path["stroke"] for path in paths}), sum(path["d"].count("M") for path in paths)) == (4, 82)
    assert [attributes.get("role") for _, attributes in tags].count("listitem") == 2 * 4 - 1
    assert "<bdi>row 3</bdi> = <bdi>row 83</bdi>" in page
    ids = {attributes.get("id") for _, attributes in tags}
    assert all(attributes["href"][1:] in ids for tag, attributes in tags if tag == "a")


def test_predict_keeps_a_column_and_gives_every_row_a_row(topics, tmp_path):
    rows = [("007", TEXTS[2]), ("=2", ""), ("", ""), ("4", "Mortgage rates rose again, the central bank said.")]
    write_csv(tmp_path / "new.csv", rows, ["=id", "text"])
    vmflearn(
        "predict", topics, tmp_path / "new.csv", "--keep", "=id", "--output", tmp_path / "o.csv", cwd=topics.parents[1]
    )
    found = pd.read_csv(tmp_path / "o.csv", dtype=str, keep_default_na=False)
    assert list(found) == ["row", "'=id", "predicted", "probability", "words", "typicality"]
    assert found[["row", "'=id"]].to_numpy().tolist() == [["2", "007"], ["3", "'=2"], ["4", ""], ["5", "4"]]
    component = read_result(topics / "tables/text_assignments.csv")["component"][2]
    assert found["predicted"][:3].tolist() == [str(component), "", ""]
    assert float(found["typicality"][3]) < 0.05 < float(found["typicality"][0])


def test_a_loose_cluster_is_not_the_least_typical_and_wrong_labels_are_listed(tmp_path, capsys):
    (tight, groups), loose = planted([30, 30], 64, noise=0.3), planted([30], 64, seed=1)[0]
    X, labels = np.vstack([tight, loose]), [*groups, *[2] * 30]
    X[0] = X[0] + 0.6 * planted([1], 64, seed=2)[0][0]
    labels = [*map(str, labels[:40]), ATTACK, *map(str, labels[41:-1]), ""]
    np.savez(tmp_path / "v.npz", vectors=X, labels=labels, names=[f"item {at}" for at in range(90)])
    output = vmflearn("cluster", "v.npz", "--concentration", "separate", "--max-components", "4", cwd=tmp_path)
    assert "99% of the 89 labelled vectors" in output
    results = tmp_path / "results/v"
    assert read_result(results / "tables/image_clusters.csv")["concentration"].nunique() == 3
    page = (results / "report.html").read_text()
    least, disagreeing = (
        re.findall(r"item (\d+)", part) for part in page.split('id="least-typical"')[1].split("<h2")[:2]
    )
    assert (least[0], disagreeing) == ("0", ["40"])
    assert np.mean(np.array(least, int) >= 60) <= 0.5
    assert "script" not in dict(parse_page(page)[0])
    assert f"\"'{ATTACK[:3]}" in (results / "tables/image_assignments.csv").read_text()
    pd.DataFrame(X[[5, 70]]).assign(id=["a", "b"]).to_csv(tmp_path / "new.csv", index=False)
    assert main(["predict", str(results), str(tmp_path / "new.csv"), "--keep", "id"]) == 0
    found = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert found[["id", "usual_label"]].to_numpy().tolist() == [["a", 0], ["b", 2]]
    assert (
        found["predicted"].tolist() == vl.load_mixture(results / "mixtures/direct_3.npz").predict(X[[5, 70]]).tolist()
    )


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
    assert (answer.MOST_MEMBERS + answer.MOST_UNUSUAL + answer.MOST_DISAGREEING) * each + figures < 20e6

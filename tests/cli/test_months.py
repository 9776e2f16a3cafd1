"""`cluster --by`, `--from` and `--topics`, and `predict --sentences`, on tickets of two months."""

import io
import re

import pandas as pd
import pytest
from helpers import minilm_folder, parse_page, vmflearn, write_csv
from tickets import SUBJECTS

from vmflearn.cli.main import main
from vmflearn.errors import UserError
from vmflearn.topics.given import read_topics

OLD = ("parcel", "login", "refund", "shoes")
JANUARY = [(text, "2025-01-20") for name in OLD for text in SUBJECTS[name][::2]]
MARCH = [(text, "2025-03-05") for name in OLD for text in SUBJECTS[name][1::2]]
MARCH += [(text, "2025-03-06") for text in SUBJECTS["garden"]]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """It has the run on January, in which one topic was given a name."""
    minilm_folder()
    folder = tmp_path_factory.mktemp("months")
    write_csv(folder / "both.csv", JANUARY + MARCH, ["text", "created"])
    write_csv(folder / "january.csv", JANUARY, ["text", "created"])
    vmflearn("cluster", "january.csv", cwd=folder)
    names = table(folder, "january", "cluster_names")
    names.loc[table(folder, "january", "text_assignments")["component"][0], "name"] = "Post <b>"
    names.to_csv(folder / "names.csv", index=False)
    vmflearn("cluster", "january.csv", "--names", "names.csv", cwd=folder)
    return folder


def table(folder, run, name):
    return pd.read_csv(folder / f"results/{run}/tables/{name}.csv")


def test_the_second_month_keeps_the_names_and_opens_with_what_is_new(folder):
    output = vmflearn("cluster", "both.csv", "--from", "results/january", "--by", "created", cwd=folder)
    before, after = (table(folder, run, "text_assignments") for run in ("january", "both"))
    pd.testing.assert_frame_equal(*(rows[["component", "cluster_name"]][: len(JANUARY)] for rows in (before, after)))
    assert after["component"].tolist()[-25:] == [4] * 25

    (sentence,) = table(folder, "both", "cluster_changes")["sentence"]
    assert re.fullmatch(r"“.+” is new in March 2025 \(25 texts\)\.", sentence)
    assert f"{sentence} No other change is beyond chance." in " ".join(output.split())
    page = (folder / "results/both/report.html").read_text()
    assert re.search(f'id="opening"><p>{re.escape(sentence)}</p>', page)
    assert table(folder, "both", "cluster_counts")["group"][:3].tolist() == ["2025-01", "2025-02", "2025-03"]

    tags, words = parse_page(page)
    assert "Post <b>" in words
    assert [attributes.get("class") for tag, attributes in tags if tag == "td"].count("more") == 1
    assert len(re.findall(r'<path d="M44.0 [\d.]+M190.0 ', page)) == 5, "each line has a gap for February"


def test_the_earlier_runs_names_apply_to_its_continuation_and_the_groups_are_no_labels(folder):
    names = table(folder, "january", "cluster_names").assign(name=[*"abcd"])
    names.to_csv(folder / "later.csv", index=False)
    write_csv(folder / "waves.csv", [(text, day[6]) for text, day in JANUARY + MARCH], ["text", "wave"])
    vmflearn("cluster", "waves.csv", "--from", "results/january", "--names", "later.csv", "--by", "wave", cwd=folder)
    assert table(folder, "waves", "text_clusters")["name"][:4].tolist() == [*"abcd"]
    assert table(folder, "waves", "text_assignments")["label"].isna().all()


def test_a_topic_that_moved_shows_the_words_and_examples_that_it_gained(folder):
    steady = [(text, 1 + at % 2) for name in ("login", "garden") for at, text in enumerate(SUBJECTS[name])]
    shoes = [(text, 1) for text in SUBJECTS["shoes"]]
    muddy = [(text.replace(".", " on a muddy mountain hike."), 2) for text in SUBJECTS["shoes"]]
    write_csv(folder / "moved.csv", steady + shoes + muddy, ["text", "wave"])
    output = vmflearn("cluster", "moved.csv", "--by", "wave", "--components", "3", "--no-labels", cwd=folder)
    assert re.search(r"moved by \d+° in wave 2, towards “muddy mountain hike”", " ".join(output.split()))
    news = (
        (folder / "results/moved/report.html").read_text().partition('class="news"')[2].partition('class="shares"')[0]
    )
    assert len(re.findall("muddy mountain hike.</blockquote>", news)) == 3


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("topics.txt", "Gardening\r\n\r\nFootwear, sizes\r\n"),
        ("topics.csv", "Name;Example\nGardening;My tulips are dying.\nFootwear, sizes;These shoes are tight.\n"),
    ],
)
def test_the_users_topics_come_first_and_the_rest_is_clustered(folder, name, content):
    (folder / name).write_text(content)
    vmflearn("cluster", "both.csv", "--topics", name, "--name", "own", cwd=folder)
    found = table(folder, "own", "text_assignments").set_axis([text for text, _ in JANUARY + MARCH])
    for subject, given in (("garden", "Gardening"), ("shoes", "Footwear, sizes")):
        assert set(found.index[found["cluster_name"] == given]) == set(SUBJECTS[subject])
    assert sorted(set(found["component"])) == [0, 1, 2, 3, 4]


@pytest.mark.parametrize(
    ("content", "message"),
    [("Gardening\nFootwear\n", "no column 'name'"), ("name,example\n,A text.\n", "row 2, has an example but no name")],
)
def test_a_wrong_file_of_topics_is_refused(tmp_path, content, message):
    (tmp_path / "t.csv").write_text(content)
    with pytest.raises(UserError, match=message):
        read_topics(tmp_path / "t.csv")


def test_a_topic_that_is_spelt_in_two_ways_is_one(tmp_path):
    write_csv(tmp_path / "t.csv", [("Refunds", "a"), ("refunds.", "b"), ("Refunds", "c")], ["name", "example"])
    assert read_topics(tmp_path / "t.csv") == {"Refunds": ["a", "b", "c"]}


def test_predict_gives_each_sentence_its_topic(folder, capsys, monkeypatch):
    monkeypatch.chdir(folder)
    rows = [("007", f"{JANUARY[0][0]} {JANUARY[-1][0]}"), ("008", ""), ("009", JANUARY[-1][0])]
    write_csv(folder / "new.csv", rows, ["id", "text"])
    assert main(["predict", "results/january", "new.csv", "--sentences", "--keep", "id"]) == 0
    found = pd.read_csv(io.StringIO(capsys.readouterr().out), dtype=str, keep_default_na=False)
    first, last = table(folder, "january", "text_assignments")["cluster_name"].iloc[[0, -1]]
    assert found[["row", "id", "sentence", "cluster_name"]].to_numpy().tolist() == [
        ["2", "007", JANUARY[0][0], first],
        ["2", "007", JANUARY[-1][0], last],
        ["3", "008", "", ""],
        ["4", "009", JANUARY[-1][0], last],
    ]


def test_a_single_month_and_another_encoder_are_refused(folder, tmp_path):
    assert "one group, '2025-01'" in vmflearn("cluster", "january.csv", "--by", "created", cwd=folder, ok=False)
    (tmp_path / "model.safetensors").write_bytes(b"other weights")
    other = "--from", "results/january", "--model", tmp_path, "--name", "other"
    assert "has other weights than the run's model" in vmflearn("cluster", "both.csv", *other, cwd=folder, ok=False)

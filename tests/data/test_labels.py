import json

import pytest
from helpers import as_folder, as_zip, made_up_images, write_csv

from vmflearn.data.documents import read_documents
from vmflearn.data.images import list_images
from vmflearn.data.labels import unified
from vmflearn.errors import UserError

PNG = made_up_images(1)[0][0]
SETS = [["a"], ["a", "b"], ["b", "a"], ["c"], ["b"], ["c", "a"]] * 2
TEXTS = [f"Parcel {number} came late, and it was damp." for number in range(len(SETS))]


def same_class(labels):
    return [labels.index(label) for label in labels]


@pytest.mark.parametrize(
    "show", [";".join, ", ".join, "|".join, str, json.dumps, lambda row: str(row).replace(",", "")]
)
def test_several_labels_in_a_cell_are_said_and_their_order_plays_no_part(tmp_path, show):
    documents = read_documents([write_csv(tmp_path / "t.csv", zip(TEXTS, map(show, SETS), strict=True))], {})
    assert same_class(documents.labels.tolist()) == same_class(list(map(set, SETS)))
    (note,) = documents.notes
    assert "several labels: 3 (a, b, c) in 5 combinations" in note
    assert "--label-column" in note


def test_a_list_of_labels_in_json(tmp_path):
    (tmp_path / "t.json").write_text(json.dumps([{"text": t, "labels": s} for t, s in zip(TEXTS, SETS, strict=True)]))
    assert read_documents([tmp_path / "t.json"], {}).labels[:4].tolist() == ["a", "a; b", "a; b", "c"]


@pytest.mark.parametrize(
    "labels", [["Paris, France", "Lyon, France"], ["[0, 1]", "[1, 0]"], ["[0, 1, 1]", "[1, 0, 1]"]]
)
def test_a_separator_alone_makes_no_combination(tmp_path, labels):
    documents = read_documents(
        [write_csv(tmp_path / "t.csv", zip(TEXTS, labels * 6, strict=True))], {"label_column": "label"}
    )
    assert (documents.labels.tolist(), documents.notes) == (labels * 6, [])


def test_a_column_for_each_label_is_recognised_and_both_remedies_work(tmp_path):
    rows = [(text, *(int(label in labels) for label in "abc")) for text, labels in zip(TEXTS, SETS, strict=True)]
    path = write_csv(tmp_path / "t.csv", rows, ["text", *"abc"])
    with pytest.raises(UserError, match=r"a column for each of several labels: 'a', 'b', 'c'\. Name one"):
        read_documents([path], {})
    assert read_documents([path], {"label_column": "b"}).labels[:4].tolist() == [*"0110"]
    assert read_documents([path], {"label_column": [*"cba"]}).labels[:4].tolist() == ["a", "a; b", "a; b", "c"]


@pytest.mark.parametrize("other", ["Spam", "spam.", "ｓｐａｍ", "'spam'", "spam\u200b"])
def test_labels_that_look_alike_are_one_class(tmp_path, other):
    labels = ["spam", "ham", other, "spam"] * 3
    documents = read_documents([write_csv(tmp_path / "t.csv", zip(TEXTS, labels, strict=True))], {})
    assert documents.labels.tolist() == ["spam", "ham", "spam", "spam"] * 3
    assert documents.notes == [f"Labels that are spelt in several ways are one class: {other!r} as 'spam'."]


@pytest.mark.parametrize("labels", ["C C++ C# NA", "1-2 12", "A a", "-1 1", "1.1 1.10"])
def test_labels_that_differ_stay_apart(labels):
    assert unified(labels.split(), []) == labels.split()


@pytest.mark.parametrize(
    ("labels", "notes"),
    [("0 1 -1", 1), ("a b ?", 1), ("1 1.0 2", 1), ("-1 1", 0), ("-2 -1 0 1", 0), ("C C++ C# NA", 0), ("1-2 12", 0)],
)
def test_a_mark_for_no_label_is_named_but_a_class_of_minus_one_is_not(labels, notes):
    unified(labels.split(), noted := [])
    assert len(noted) == notes


@pytest.mark.parametrize("pack", [as_folder, as_zip])
@pytest.mark.parametrize(
    ("table", "spelling"),
    [("labels.csv", "{}.png"), ("labels.csv", "train\\{}.PNG"), ("train/metadata.csv", "./{}.png"), ("a.tsv", "{}")],
)
def test_a_table_among_the_images_labels_them_by_name(tmp_path, pack, table, spelling):
    rows = [(spelling.format(name), label) for name, label in zip("dcbaz", "yxyxx", strict=True)]
    content = write_csv(tmp_path / "t", rows, ["file_name", "kind"]).read_bytes()
    files = {f"train/{name}.png": PNG for name in "abcde"} | {table: content, "sample_submission.csv": content + b"e,x"}
    images, notes = list_images([pack(tmp_path / "photos.zip", files)], {})
    assert [(image.name[6], image.label) for image in images] == list(zip("abcd", "xyxy", strict=True))
    assert f"row 6 ({spelling.format('z')})" in notes[1]
    assert "Skipped 1 with no class (--no-labels takes all): train/e.png." in notes
    assert [image.label for image in list_images([tmp_path / "photos.zip"], {"labels_optional": True})[0]] == [
        *"xyxy",
        "",
    ]


def test_folders_are_the_classes_unless_a_column_is_named(tmp_path):
    table = b'{"file": "cat/1.png", "age": "old"}\n{"file": "dog/1.png", "age": "young"}\n{"file": "1.png", "age": "?"}'
    as_folder(tmp_path, {"cat/1.png": PNG, "dog/1.png": PNG, "metadata.jsonl": table})
    for column, labels, note in (
        (None, ["cat", "dog"], "no image ending: metadata.jsonl"),
        ("age", ["old", "young"], "name no file, or several: row 3 (1.png)"),
    ):
        images, notes = list_images([tmp_path], {"label_column": column})
        assert ([image.label for image in images], note in " ".join(notes)) == (labels, True)
    with pytest.raises(UserError, match=r"no columns called 'aeg'\. Choose with --label-column among 'age'"):
        list_images([tmp_path], {"label_column": "aeg"})


def test_a_table_of_captions_or_of_few_images_costs_no_image(tmp_path):
    as_folder(tmp_path, {f"{number}.png": PNG for number in range(12)})
    for rows in ([(f"{number}.png", text) for number, text in enumerate(TEXTS)], [("0.png", "a"), ("1.png", "b")] * 2):
        write_csv(tmp_path / "metadata.csv", rows, ["file_name", "text"])
        assert [image.label for image in list_images([tmp_path], {})[0]] == [""] * 12


def test_a_table_labels_text_files_too(tmp_path):
    as_folder(tmp_path, {f"{name}.txt": b"Words." for name in "abc"} | {"l.csv": b"id,label\nc,x\nb,y\na,y\n"})
    assert read_documents([tmp_path], {}).labels.tolist() == [*"yyx"]


def test_where_labels_are_optional_no_row_is_left_out(tmp_path):
    for header, rows, labels in (
        (["text"], zip(TEXTS), [""] * 12),
        (["text", "label"], zip(TEXTS, ["a", "b", ""] * 4, strict=True), ["a", "b", ""] * 4),
        (["text", "town", "day"], zip(TEXTS, "ab" * 6, "xyz" * 4, strict=True), [""] * 12),
    ):
        documents = read_documents([write_csv(tmp_path / "t.csv", rows, header)], {"labels_optional": True})
        assert (documents.texts, documents.labels.tolist()) == (TEXTS, labels)
    assert "--label-column chooses among 'town', 'day'" in documents.notes[0]

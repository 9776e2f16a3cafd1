import pytest
from helpers import as_folder, as_zip, write_csv

from vmflearn.data.documents import read_documents
from vmflearn.data.items import number_texts
from vmflearn.data.text import without_markup
from vmflearn.errors import UserError

FILES = {
    "mail/test/spam/1.txt": "Café.\r\nNow!".encode("cp1252"),
    "mail/train/ham/2.TXT": "Hello.".encode("utf-16"),
    "mail/train/ham/51060": b"Bye.",
    "mail/train/ham/empty.txt": b"",
    "mail/train/ham/.DS_Store": b"\0",
    "mail/logo.png": b"",
}


@pytest.mark.parametrize("pack", [as_folder, as_zip])
def test_a_folder_of_text_files_for_each_class(tmp_path, pack):
    documents = read_documents([pack(tmp_path / "mail.zip", FILES)], {})
    assert (documents.texts, documents.labels.tolist()) == (["Café.\nNow!", "Hello.", "Bye."], ["spam", "ham", "ham"])
    assert documents.names.tolist() == list(FILES)[:3]
    assert all(name in " ".join(documents.notes) for name in ("logo.png", "spam/1.txt", "empty.txt (no text)"))


def test_text_files_need_folders_unless_no_label_is_wanted(tmp_path):
    as_folder(tmp_path, {"a.txt": b"One.", "b.txt": b"Two."})
    with pytest.raises(UserError, match="a folder of its own"):
        read_documents([tmp_path], {})
    assert read_documents([tmp_path], {"use_labels": False}).texts == ["One.", "Two."]


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("One.<br /><BR>Two.<br/>", "One.\n\nTwo."),
        ('<p class="x">A <b><i>very</i></b> <a href="/?a>b">odd</a> one</p>', "A very odd one"),
        ("Tom &amp; Jerry&#39;s &lt;br&gt;", "Tom & Jerry's <br>"),
        *((text, text) for text in ("p<b and q>c; n<p or r>1", "a List<b> of <things>", "R&D; a&copyright; x")),
    ],
)
def test_markup_goes_and_other_angle_brackets_stay(text, plain):
    assert without_markup(text) == plain


def test_markup_is_noted_and_can_be_kept(tmp_path):
    path = write_csv(tmp_path / "t.csv", [("One.<br />Two.", "a"), ("Three.", "b")])
    assert "HTML or front matter in 1 texts" in read_documents([path], {}).notes[0]
    assert read_documents([path], {"keep_markup": True}).texts[0] == "One.<br />Two."


def test_rare_classes_can_be_left_out(tmp_path):
    path = write_csv(tmp_path / "t.csv", [(f"Text {number}.", label) for number, label in enumerate("abcab")])
    documents = read_documents([path], {"min_class_size": 2})
    assert (documents.rows.tolist(), documents.notes) == (
        [2, 3, 5, 6],
        ["Classes of fewer than 2 documents were left out: c (1)."],
    )


def test_copies_may_differ_in_case_and_spacing():
    assert number_texts(["A b.", "A c.", "a\n B."]) == [0, 1, 0]


@pytest.mark.parametrize(
    ("content", "text"),
    [
        ("---\ndate created: 2026-01-02\ntags:\n  - a\n---\n\nThe note.\n---\nMore.", "The note.\n---\nMore."),
        ('+++\r\ntitle = "A"\r\n+++\r\nThe note.', "The note."),
        ("---\nUnder a rule.\n---\nThe note.", "---\nUnder a rule.\n---\nThe note."),
    ],
)
def test_front_matter_is_not_part_of_a_note(tmp_path, content, text):
    as_folder(tmp_path, {"a.md": content.encode()})
    assert read_documents([tmp_path], {"use_labels": False}).texts == [text]
    assert read_documents([tmp_path], {"use_labels": False, "keep_markup": True}).texts == [content.replace("\r", "")]

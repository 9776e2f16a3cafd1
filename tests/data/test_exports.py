"""Files as applications export them."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

from vmflearn.data.documents import read_documents
from vmflearn.errors import UserError

COMPLAINTS = [f"Parcel {number} came late, and the box was damp." for number in range(24)]
STAMPS = [f"2026-01-{day:02} 09:30:00 +0100" for day in range(1, 25)]
SENTENCES = {
    "cp1250": "Pociąg {} się spóźnił, a żółty autobus był już pełen ludzi.",
    "iso8859-2": "Vlak {} měl zpoždění a žlutý autobus byl úplně přeplněný lidmi.",
    "cp1251": "Поезд {} снова опоздал, и автобус был совсем полон людей.",
    "cp1253": "Το τρένο {} άργησε πάλι και το λεωφορείο ήταν γεμάτο κόσμο.",
    "cp1252": "Le train {} était en retard, et l’autobus était déjà plein.",
    "shift_jis": "電車{}はまた遅れて、バスは人でいっぱいでした。",
    "gbk": "第{}班火车又晚点了，公共汽车上挤满了人。",
}


def read(path, columns, **reading):
    table = pd.DataFrame(columns)
    (table.to_excel if path.suffix == ".xlsx" else table.to_csv)(path, index=False)
    return read_documents([path], {"labels_optional": True} | reading)


@pytest.mark.parametrize("encoding", SENTENCES)
def test_a_code_page_gives_the_right_text(tmp_path, encoding):
    texts = [SENTENCES[encoding].format(number) for number in range(12)]
    pd.DataFrame({"text": texts}).to_csv(tmp_path / "t.csv", index=False, encoding=encoding)
    assert read_documents([tmp_path / "t.csv"], {"use_labels": False}).texts == texts


def test_a_single_accent_at_the_end_of_a_long_file_is_found(tmp_path):
    texts = [*COMPLAINTS * 500, "The café was closed, and so was the crèche."]
    pd.DataFrame({"text": texts}).to_csv(tmp_path / "t.csv", index=False, encoding="cp1252")
    assert read_documents([tmp_path / "t.csv"], {"use_labels": False}).texts[-1] == texts[-1]


@pytest.mark.parametrize("names", [("content", "replyContent"), ("a", "b")])
def test_long_replies_to_a_few_reviews_are_not_taken_for_the_text(tmp_path, names):
    reply = "We are sorry to hear that, and would like to put it right. Please write to us. " * 8
    replies = [reply * (number % 4 == 0) for number in range(24)]
    with pytest.raises(UserError, match="no obvious text column") as refusal:
        read(tmp_path / "t.csv", dict(zip(names, (COMPLAINTS, replies), strict=True)))
    assert all(repr(name) in str(refusal.value) for name in names)


@pytest.mark.parametrize("name", ["t.csv", "t.xlsx"])
def test_dates_are_never_the_text(tmp_path, name):
    answers = [f"too slow {letter}" for letter in "abcdefghijklmnopqrstuvwx"]
    assert read(tmp_path / name, {"Timestamp": STAMPS, "Feedback": answers}).texts == answers
    with pytest.raises(UserError, match=r"no obvious text column|No row"):
        read(tmp_path / name, {"Timestamp": STAMPS, "Feedback": [""] * 24})


def test_a_merged_cell_counts_for_all_its_rows(tmp_path):
    workbook = openpyxl.Workbook()
    for row in [("Complaints",), ("label", "text"), *((None, text) for text in COMPLAINTS)]:
        workbook.active.append(row)
    workbook.active.merge_cells("A1:B1")
    for first, label in ((3, "north"), (15, "south")):
        workbook.active[f"A{first}"] = label
        workbook.active.merge_cells(f"A{first}:A{first + 11}")
    workbook.save(tmp_path / "t.xlsx")
    documents = read_documents([tmp_path / "t.xlsx"], {})
    assert (documents.texts, documents.labels.tolist()) == (COMPLAINTS, np.repeat(["north", "south"], 12).tolist())

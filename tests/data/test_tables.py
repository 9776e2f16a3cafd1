import bz2
import csv
import gzip
import io
import json
import lzma

import openpyxl
import pandas as pd
import pyarrow.parquet
import pytest
from helpers import peak_megabytes, zipped

from vmflearn.data import limits
from vmflearn.data.documents import read_documents
from vmflearn.data.splitting import split_sentences
from vmflearn.errors import UserError

ROWS = [
    ('A café, a "quote"; and more – much more.', "1"),
    ("Two lines\nin one cell. Then, at last, the end.", "NA"),
    ("NA", "1"),
    ("None of this is missing, you see.", "NA"),
]


def delimited(delimiter=",", header=("text", "label"), rows=ROWS, **dialect):
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=delimiter, lineterminator="\n", **dialect).writerows([header, *rows])
    return buffer.getvalue()


def read(tmp_path, content, name="table.csv", **options):
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return read_documents([tmp_path / name], options)


def rows_of(documents):
    return list(zip(documents.texts, documents.labels.tolist(), strict=True))


SAVED_AS = {
    "clean": delimited(),
    **{
        name: delimited().encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    **{f"delimiter {mark!r}": delimited(mark) for mark in ";\t|"},
    "crlf": delimited().replace("\n", "\r\n"),
    "cr": delimited().replace("\n", "\r"),
    "sep line": "sep=;\n" + delimited(";"),
    "title": "My survey\n\n" + delimited(),
    "padded title": "My survey;\n;\n" + delimited(";"),
    "title with a comma": "My survey, 2024\n" + delimited(),
    "blank rows": delimited(rows=[ROWS[0], (), ("", ""), *ROWS[1:], ()]),
    "odd header": delimited(header=(" TEXT ", "Label ")),
    "other names": delimited(header=("what was said", "who")),
    "pandas index": pd.DataFrame(ROWS, columns=["text", "label"], index=[9, 3, 4, 7]).to_csv(),
    "apostrophes": delimited(quotechar="'"),
    "backslashes": delimited(doublequote=False, escapechar="\\"),
    "zip": zipped({"data/t.csv": delimited(), "README.txt": "Hello", "__MACOSX/._t.csv": ""}),
    "zipped JSON": zipped({"t.json": json.dumps([{"text": text, "label": label} for text, label in ROWS])}),
    "R's row numbers": delimited("\t", rows=[(number, *row) for number, row in enumerate(ROWS, 1)]),
    **{
        f"JSON by {way}": pd.DataFrame(ROWS, columns=["text", "label"]).to_json(orient=way, indent=1)
        for way in ("columns", "index", "split", "table", "records")
    },
    "nested JSON": "\n".join(json.dumps({"data": {"text": t.split("\n")}, "label": [label]}) for t, label in ROWS),
    "decomposed accents": delimited().replace("é", "e\u0301"),
}


@pytest.mark.parametrize("content", SAVED_AS.values(), ids=SAVED_AS)
def test_every_way_of_saving_gives_the_same_rows(tmp_path, content):
    assert rows_of(read(tmp_path, content)) == ROWS


@pytest.mark.parametrize(("module", "ending"), [(gzip, "gz"), (bz2, "BZ2"), (lzma, "xz")])
def test_a_compressed_table(tmp_path, module, ending):
    content = module.compress(delimited().encode("utf-16"))
    assert rows_of(read(tmp_path, content, f"t.csv.{ending}")) == ROWS
    with pytest.raises(UserError, match="cannot be read"):
        read(tmp_path, content[:-9], f"t.csv.{ending}")


def test_json_parquet_and_xlsx_give_the_same_rows(tmp_path):
    records = [{"text": text, "label": 1.0 if label == "1" else label} for text, label in ROWS]
    assert rows_of(read(tmp_path, "\n\n".join(map(json.dumps, records)), "t.jsonl")) == ROWS
    assert rows_of(read(tmp_path, json.dumps(records, indent=1), "t.JSON")) == ROWS
    filtered = pd.DataFrame(ROWS, columns=["text", "label"], index=[9, 3, 4, 7])
    assert rows_of(read(tmp_path, filtered.to_parquet(), "t.parquet")) == ROWS
    workbook = openpyxl.Workbook()
    for row in (["A title"], [], ["Text", "Label"], *(list(record.values()) for record in records)):
        workbook.active.append(row)
    workbook.save(tmp_path / "t.xlsx")
    assert rows_of(read_documents([tmp_path / "t.xlsx"], {})) == ROWS
    workbook.create_sheet("Notes").append(["something"])
    workbook.save(tmp_path / "t.xlsx")
    assert rows_of(read_documents([tmp_path / "t.xlsx"], {})) == ROWS
    for row in ROWS:
        workbook["Notes"].append(row)
    workbook.save(tmp_path / "t.xlsx")
    with pytest.raises(UserError, match="'Sheet', 'Notes'"):
        read_documents([tmp_path / "t.xlsx"], {})
    assert rows_of(read_documents([tmp_path / "t.xlsx"], {"sheet": "sheet"})) == ROWS


def test_tab_separated_text_may_start_with_a_quotation_mark(tmp_path):
    assert read(tmp_path, 'text\tlabel\n"Hello" she said.\ta\nBye now.\tb\n').texts[0] == '"Hello" she said.'


@pytest.mark.parametrize(("delimiter", "quote"), [("\t", None), (",", "none")])
def test_two_stray_quotation_marks_do_not_join_rows(tmp_path, delimiter, quote):
    rows = [("text", "label"), ('"Great film', "a"), ("So dull", "b"), ('The screen is 15"', "a")]
    assert rows_of(read(tmp_path, "\n".join(map(delimiter.join, rows)), quote=quote)) == rows[1:]


def test_a_cell_whose_lines_look_like_rows_is_a_question(tmp_path):
    content = 'text,label\n"Great film,a\nSo dull,b\nThe screen is 15",a'
    with pytest.raises(UserError, match=r"line 2 may open a cell.* --quote double .* --quote none"):
        read(tmp_path, content)
    assert rows_of(read(tmp_path, content, quote="double")) == [("Great film,a\nSo dull,b\nThe screen is 15", "a")]


@pytest.mark.parametrize(
    ("texts", "quoting"),
    [
        (["The lift is stuck.\nAnn", "No heating.", "The roof leaks.\nBob"], csv.QUOTE_MINIMAL),
        (["The lift is stuck.\n\nAnn", "No heating."], csv.QUOTE_MINIMAL),
        (['The "new" lift is stuck.\nAnn', "No heating."], csv.QUOTE_MINIMAL),
        (["The lift is stuck.\nAnn", "No heating, again.", "The roof leaks."], csv.QUOTE_MINIMAL),
        (["The lift is stuck.\nAnn", "No heating."], csv.QUOTE_ALL),
    ],
)
def test_quoted_cells_of_several_lines_in_one_column_draw_no_hint(tmp_path, texts, quoting):
    content = delimited(header=["text"], rows=[[text] for text in texts], quoting=quoting)
    documents = read(tmp_path, content, use_labels=False)
    assert list(documents.texts) == texts
    assert not documents.notes


@pytest.mark.parametrize("more", ["", 'A 12" record\n"Too long\nOnly 7"\n'])
def test_stray_quotation_marks_in_one_column_never_join_texts(tmp_path, more):
    content = 'text\n"Great film\nSo dull\nThe screen is 15"\nFine\n' + more
    with pytest.raises(UserError, match="--quote none"):
        read(tmp_path, content, use_labels=False)
    assert read(tmp_path, content, use_labels=False, quote="none").texts == content.splitlines()[1:]


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("title", ["", "Letters\n"])
@pytest.mark.parametrize("order", [1, -1])
def test_a_separator_and_a_line_break_within_every_text(tmp_path, delimiter, title, order):
    rows = [(f"Dear{delimiter} all\nNumber {number} is here.", "ab"[number % 2]) for number in range(6)]
    documents = read(tmp_path, title + delimited(delimiter, ("text", "label")[::order], [row[::order] for row in rows]))
    assert (rows_of(documents), len(documents.notes)) == (rows, bool(title))


@pytest.mark.parametrize("header", [("feedback", "sentiment"), ("What did you think of it? " * 3, "label")])
def test_a_row_that_ends_in_a_column_word_is_not_the_header(tmp_path, header):
    rows = [("Far too slow", "-"), ("Great class", "+"), ("I love this class", "+"), ("Dull text", "-")]
    assert rows_of(read(tmp_path, delimited(header=header, rows=rows))) == rows


def test_names_that_differ_only_in_case_are_refused(tmp_path):
    with pytest.raises(UserError, match="differ only in case"):
        read(tmp_path, '{"text": "Some words.", "Label": "a", "label": "b"}', "t.jsonl")


def test_empty_cells_are_reported_by_row(tmp_path):
    documents = read(tmp_path, 'text,label\nFirst one.,a\n" ",b\nThird one.,\nFourth one.,b\n')
    assert documents.rows.tolist() == [2, 5]
    assert documents.notes == ["Skipped 2: table.csv row 3 (no text), table.csv row 4 (no label)."]
    nulls = read(
        tmp_path, '{"text": NaN, "label": 1}\n{"text": null, "label": 1}\n{"text": "Yes.", "label": 1}', "t.jsonl"
    )
    assert (nulls.texts, nulls.notes[0][:9]) == (["Yes."], "Skipped 2")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("text,label\n", "no rows"),
        ("text,label\nFine.,a\nAn unquoted, comma.,b\nFine.,a\n", "row 3, has 3 cells"),
        ('text,label\nFine.,a\n"Never closed,b\nSwallowed.,a\n', "line 3: a quotation mark"),
        (f"{'Long text. ' * 9},a\n{'More text. ' * 9},b\n", "no header"),
        ("question,answer,label\nWhy is it so?,Because it is.,a\n", "no obvious text column.*--text-column"),
        (gzip.compress(delimited().encode(), mtime=0), "is compressed"),
        (zipped({"a.csv": "", "b.csv": ""}), "holds a.csv, b.csv. Unpack it"),
        ("text,label,class\nSome words here.,a,b\n", "no obvious label column"),
        ("text,label\ncafé,a\n".encode() + "café,b\n".encode("cp1252"), "line 3"),
        ("text,note,label\n,Some words here.,a\n", "no obvious text column"),
        ("Too slow,a\nJust right,b\nToo fast,a\nQuite good,b\nNot bad,b\n", "no header"),
        (b"PK\x03\x04 cut short", "not a readable .xlsx"),
        ("wrong message,neg\nfine,pos\nso slow,neg\ngood,pos\n", "no header"),
        ("First one,Review\nSecond one,Article\nThird one,Review\nLast one,Article\n", "no header"),
        (b"PAR1 cut short", "not a readable Parquet"),
    ],
)
def test_an_ambiguous_or_broken_file_names_the_cause(tmp_path, content, message):
    with pytest.raises(UserError, match=message):
        read(tmp_path, content)


def test_columns_and_encoding_by_option(tmp_path):
    content = "Вопрос,The Answer,кто\nПочему это так?,Потому что.,я\n".encode("cp1251")
    documents = read(tmp_path, content, text_column="the_answer", label_column="КТО", encoding="cp1251")
    assert rows_of(documents) == [("Потому что.", "я")]


@pytest.mark.parametrize("limit", ["TABLE_BYTES", "TEXT_CHARACTERS"])
def test_limits(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 30)
    with pytest.raises(UserError, match="above the limit of 30"):
        read(tmp_path, delimited())


def workbook_of(rows):
    workbook = openpyxl.Workbook()
    for row in rows:
        workbook.active.append(row)
    buffer = io.BytesIO()
    workbook.save(buffer)
    return buffer.getvalue()


REPEATED = {"text": ["word " * 6000] * 2000, "label": ["a"] * 2000}
PACKERS = {
    "t.csv.gz": lambda: gzip.compress(b"a" * 6 * 10**7, 1),
    "zip": lambda: zipped({"t.csv": "a" * 6 * 10**7}),
    "zip of text files": lambda: zipped({f"{number % 2}/{number}.txt": "a" * 10**6 for number in range(60)}),
    "Parquet": lambda: pd.DataFrame(REPEATED).to_parquet(),
    "Parquet of categories": lambda: pd.DataFrame(REPEATED, dtype="category").to_parquet(),
    "workbook": lambda: workbook_of(zip(*REPEATED.values(), strict=True)),
}


@pytest.mark.parametrize("name", PACKERS)
def test_a_small_file_cannot_unpack_beyond_the_limit(tmp_path, monkeypatch, name):
    content = PACKERS[name]()
    monkeypatch.setattr(limits, "TABLE_BYTES", 10**6)

    def attempt():
        with pytest.raises(UserError, match="limit of 1,000,000 bytes unpacked"):
            read(tmp_path, content, name)

    assert peak_megabytes(attempt) < 15, "it would unpack to 60"


@pytest.mark.parametrize("above", ["", "A title\n\n"])
@pytest.mark.parametrize("labels", ["abab", "0101", "cbab"])
def test_a_table_without_a_header(tmp_path, above, labels):
    rows = [(f"This is text number {number}.", label) for number, label in enumerate(labels)]
    content = above + "".join(f"{label}\t{text}\n" for text, label in rows)
    for columns in ({}, {"text_column": "2", "label_column": "1"}):
        with pytest.raises(UserError, match="Pass --no-header"):
            read(tmp_path, content, **columns)
    assert rows_of(read(tmp_path, content, header=False, text_column="2", label_column="1")) == rows


def test_a_header_with_another_separator_than_the_rows_is_a_question(tmp_path):
    content = "text,label\n" + "".join(f"This is text number {number}.\t{number % 2}\n" for number in range(4))
    with pytest.raises(UserError, match="may be a title, or the header"):
        read(tmp_path, content)
    assert len(read(tmp_path, content, header=False, separator="tab", text_column="1", label_column="2")) == 4


def test_apostrophes_that_pair_up_join_no_texts(tmp_path):
    with pytest.raises(UserError, match="--quote none"):
        read(tmp_path, "text\n'cause it is late\nSo dull\nIt is the kids'\nFine\n", use_labels=False)


def test_a_semicolon_in_every_quoted_text_is_not_the_separator(tmp_path):
    rows = [(f"Number {number} was fine; I think.", "ab"[number % 2]) for number in range(4)]
    assert rows_of(read(tmp_path, "".join(f'{label},"{text}"\n' for text, label in rows), header=False)) == rows


def test_pandas_numbers_are_a_header(tmp_path):
    rows = [(f"This is text number {number}.", str(number % 2)) for number in range(4)]
    assert rows_of(read(tmp_path, pd.DataFrame(rows).to_csv(index=False), label_column="1")) == rows


def test_stray_cells_are_noted_and_a_shifted_row_is_skipped(tmp_path):
    rows = [[f"This is text number {number}.", "ab"[number % 2]] for number in range(6)]
    grid = [["v1", "v2"], *rows[:5], [*rows[5], "", "look at this"]]
    for content in (workbook_of(grid), delimited(header=["v1", "v2", "", ""], rows=grid[1:])):
        documents = read(tmp_path, content)
        assert list(map(list, rows_of(documents))) == rows
        assert documents.notes == ["table.csv: stray cells beyond column 2 were left out, in row 7."]
    documents = read(tmp_path, "text,label,\nFine.,a,\nAn unquoted, comma.,b\nAlso fine.,b,\n")
    assert documents.labels.tolist() == ["a", "b"]
    assert documents.notes[-1] == "Skipped 1: table.csv row 3 (its cells seem to be shifted)."


def test_the_hubs_class_numbers_get_their_names(tmp_path):
    table = pyarrow.table({"text": ["One.", "Two.", "Three."], "stars": [1, 0, -1]})
    features = {"text": {"dtype": "string"}, "stars": {"names": ["poor", "fine"], "_type": "ClassLabel"}}
    described = table.replace_schema_metadata({"huggingface": json.dumps({"info": {"features": features}})})
    pyarrow.parquet.write_table(described, tmp_path / "t.parquet")
    documents = read_documents([tmp_path / "t.parquet"], {})
    assert (documents.labels.tolist(), documents.notes) == (
        ["fine", "poor"],
        ["Skipped 1: t.parquet row 3 (no label)."],
    )


@pytest.mark.parametrize(
    "text",
    ["Up ☝ there. Hot ♨ here! ȸ ∯ ᓴ.", "Seen before.[123 123 123 123 123 123 123 123]", "...", "a\n\nb\u00a0c. 好。好"],
)
def test_splitting_loses_no_character(text):
    assert "".join("".join(split_sentences(text)).split()) == "".join(text.split())


def test_splitting_knows_abbreviations():
    assert split_sentences("Dr. Lee took 2.5 mg. It helped.") == ["Dr. Lee took 2.5 mg.", "It helped."]


@pytest.mark.parametrize("space", [chr(code) for code in range(128, 0x3001) if chr(code).isspace()], ids=ascii)
def test_any_kind_of_space_may_stand_before_a_stop(space):
    assert split_sentences(f"Take vitamin D{space}. It helps.") == ["Take vitamin D .", "It helps."]


@pytest.mark.parametrize("start", ["", "sep=,\n"])
def test_rows_have_the_numbers_that_a_spreadsheet_shows(tmp_path, start):
    rows = [("One\nin two lines.", "a"), ("Two\n\nin three.", "b"), (), ("Four.", "a")]
    assert read(tmp_path, start + delimited(rows=rows)).rows.tolist() == [2, 3, 5]


def test_an_open_quotation_mark_is_named_by_the_line_that_an_editor_shows(tmp_path):
    with pytest.raises(UserError, match="line 5: a quotation mark"):
        read(tmp_path, 'sep=,\ntext,label\n"One\nin two lines.",a\n"Never closed,b\n')


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("Provider: A library\n\nTY  - JOUR\r\nTI  - On tides\r\nER  - \r\n", "RIS"),
        ("% Exported today\n@ARTICLE{tides2020,\n title = {On tides}\n}\n", "BibTeX"),
        ("\nPMID- 123\nTI  - On tides\n", "PubMed"),
        ("%0 Journal Article\n%T On tides\n", "EndNote"),
        ("FN Clarivate Analytics Web of Science\nVR 1.0\n", "Web of Science"),
        ("24/12/2025, 18:05 - A: Hello, all.\n", "WhatsApp"),
        ("12/24/25, 6:05\u202fPM - A: Hello.\n", "WhatsApp"),
        ("[24.12.25, 18:05:09] A: Hello.\n", "WhatsApp"),
        ("From a@example.org Wed Dec 24 18:05:09 2025\nSubject: Tides\n", "mailbox"),
        ("1\n00:00:01,000 --> 00:00:02,000\nHello.\n", "subtitles"),
        ('<?xml version="1.0"?>\n<a>Hello.</a>\n', "XML"),
        (b"SQLite format 3\0", "sqlite"),
        (rb"{\rtf1 Hello.}", "RTF"),
    ],
)
def test_another_format_is_refused_by_its_name(tmp_path, content, name):
    with pytest.raises(UserError, match=name):
        read(tmp_path, content, "export.txt", use_labels=False)


def test_a_table_may_hold_what_looks_like_another_format(tmp_path):
    rows = [("Cite it as\n@article{tides,\ntitle={On tides}}", "a"), ("24/12/2025, 18:05 - A: Hello.", "b")]
    assert rows_of(read(tmp_path, delimited(rows=rows))) == rows
    lines = read(tmp_path, "PMID- 123\nPMID- 124\n", "a.txt", use_labels=False, header=False, separator="none")
    assert lines.texts == ["PMID- 123", "PMID- 124"]


def test_excels_escapes_are_read_as_their_characters(tmp_path):
    workbook = openpyxl.Workbook()
    for row in [("text", "label"), ("One._x000D_\nTwo._x0009_Three.", "a"), ("size_x12_y", "b")]:
        workbook.active.append(row)
    workbook.save(tmp_path / "a.xlsx")
    assert read_documents([tmp_path / "a.xlsx"], {}).texts == ["One.\nTwo.\tThree.", "size_x12_y"]


def test_spans_and_comments_in_json_give_only_their_text(tmp_path):
    cells = [
        ["It is ", {"type": "bold", "text": "very"}, " late."],
        [{"author": "A", "text": "One."}, {"author": "B", "text": "Two."}],
        "Plain.",
    ]
    content = json.dumps({"name": "A chat", "messages": [{"text": cell} for cell in cells]})
    assert read(tmp_path, content, "a.json", use_labels=False).texts == ["It is very late.", "One.\nTwo.", "Plain."]

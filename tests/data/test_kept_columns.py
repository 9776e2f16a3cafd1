import pytest
from helpers import made_up_documents, write_csv

from vmflearn.data.dates import as_groups
from vmflearn.data.documents import read_documents
from vmflearn.data.files import DataSource, kept_column, read_texts, sample_of
from vmflearn.errors import UserError
from vmflearn.topics.tables import read_cluster_names


@pytest.mark.parametrize(
    "cells",
    [
        ["2025-03-04", "2024-12-31"],
        ["2025-03-04T23:59:00-08:00", "2024-12-31 23:59:59"],
        ["2025/3/4", "2024.12.31"],
        ["04/03/2025", "31/12/2024"],
        ["3/4/2025 10:00", "12/31/2024 9:30 PM"],
        ["04.03.2025", "31.12.2024"],
        ["4 March 2025", "Dec 31, 2024"],
        ["04/Mar/25 9:05 AM", "31/Dec/24 11:59 PM"],
        ["4-Mar-25", "31-Dec-24"],
        ["20250304", "20241231"],
        ["1741082400", "1735646400.0"],
        ["1741082400000", "1735646400000"],
        ["45720", "45657.5"],
        ["Tue, 04 Mar 2025 10:00:00 +0100", "31-Dec-2024"],
    ],
)
def test_dates_count_by_their_month(cells):
    assert as_groups([*cells, ""], "when") == ["2025-03", "2024-12", "(no date)"]


@pytest.mark.parametrize("date", ["2025-03-14", "14/03/2025"])
def test_the_undated_are_one_group(date):
    dates = [date, date.replace("14", "15"), date.replace("14", "16")]
    assert as_groups([*dates, "unknown", "NA", ""], "when") == ["2025-03"] * 3 + ["(no date)"] * 3


def test_a_column_with_another_value_in_each_row_forms_no_groups():
    with pytest.raises(UserError, match="forms no groups"):
        as_groups([f"week {number} of sprint" for number in range(40)], "when")


@pytest.mark.parametrize(
    "cells", [["North", "March", "2025-03-04"], ["2024", "2025"], ["1.2.3", "10.0.0.12"], ["", ""], ["45720", "33101"]]
)
def test_other_columns_count_by_their_cells(cells):
    assert as_groups(cells, "where") == [cell or "(empty)" for cell in cells]


@pytest.mark.parametrize(
    ("cells", "part"),
    [
        (["03/04/2025", "05/06/2025"], "month"),
        (["03/04/2025"] * 20 + ["unknown"], "month"),
        (["13/04/2025", "04/13/2025"], "month"),
        (["25/04/13", "25/04/14"], "year"),
    ],
)
def test_dates_that_can_be_read_in_two_ways_are_refused(cells, part):
    with pytest.raises(UserError, match=f"unclear which number is the {part}"):
        as_groups(cells, "when")


def test_kept_cells_stay_with_their_texts_across_files_skipped_rows_and_a_sample(tmp_path):
    texts = [text for text, _ in made_up_documents(30)]
    rows = [(text, f"{number:03}") for number, text in enumerate(texts)]
    paths = [write_csv(tmp_path / "a.csv", [("", "none"), *rows[:12]], ["text", "id"]), tmp_path / "b.csv"]
    write_csv(paths[1], [row[::-1] for row in rows[12:]], ["ID", "text"])
    source, reading = DataSource("both", list(map(str, paths))), {"use_labels": False}

    items = sample_of(read_texts(source, reading), 15, seed=0, setting="text.sample_size")
    assert "Skipped 1" in items.record["notes"][0]
    ids = kept_column(items, "id").values
    assert [texts[int(number)] for number in ids] == items.texts
    assert len(ids) == 15


def test_dates_are_not_taken_for_labels_to_compare_clusters_with(tmp_path):
    rows = [(text, f"2025-03-0{1 + number % 3}") for number, (text, _) in enumerate(made_up_documents())]
    path = write_csv(tmp_path / "t.csv", rows, ["text", "created"])
    assert not any(read_documents([path], {"labels_optional": True}).labels.tolist())
    assert all(read_documents([path], {"label_column": "created", "labels_optional": True}).labels.tolist())


def test_names_are_read_as_a_spreadsheet_saves_them(tmp_path):
    content = "Component;Name;words;fit\r\n0;Gebühren;a, b;fit-1\r\n1;;c;fit-1\r\n3;'=1+1;d;fit-1\r\n4;'tis;e;\r\n"
    (tmp_path / "names.csv").write_bytes(content.encode("cp1252"))
    names = read_cluster_names(tmp_path / "names.csv")
    assert (names.names, names.fits) == ({0: "Gebühren", 3: "=1+1", 4: "'tis"}, {"fit-1"})


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("component,name\n0,a\n", "no column 'fit'. Edit a copy of tables/cluster_names.csv"),
        ("component,name,fit\n0,a,f\nfirst,b,f\n", "row 3: the component 'first' is not"),
        ("component,name,fit\n0,a,f\n0,b,f\n", "row 3: component 0 is named twice"),
    ],
)
def test_a_wrong_file_of_names_is_refused(tmp_path, content, message):
    (tmp_path / "names.csv").write_text(content)
    with pytest.raises(UserError, match=message):
        read_cluster_names(tmp_path / "names.csv")


def test_names_that_differ_only_in_their_spaces_are_one(tmp_path):
    (tmp_path / "names.csv").write_text("component,name,fit\n0,late  bus,a\n1,late\u00a0bus,a\n", encoding="utf-8")
    assert read_cluster_names(tmp_path / "names.csv").names == {0: "late bus", 1: "late bus"}

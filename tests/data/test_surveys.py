import csv

import openpyxl
import pytest

from vmflearn.data.documents import read_documents
from vmflearn.errors import UserError

ANSWERS = [f"Answer number {number} says that the canteen should open earlier." for number in range(6)]
STAMPS = [f"2026-01-0{day} 09:30:00" for day in range(1, 7)]
QUESTION = "Please describe in a few words what you would most like to change about the canteen."
QUALTRICS = [
    ["StartDate", "Progress", "ResponseId", "Q1"],
    ["Start Date", "Progress", "Response ID", QUESTION],
    ['{"ImportId":"startDate","timeZone":"Z"}', '{"ImportId":"progress"}', '{"ImportId":"_recordId"}', "{}"],
]
HEADINGS = {
    "Qualtrics": QUALTRICS,
    "Qualtrics in German": [QUALTRICS[0], ["Startdatum", "Fortschritt", "Antwort-ID", QUESTION], QUALTRICS[2]],
    "Qualtrics for Excel": QUALTRICS[:2],
    "SurveyMonkey": [["Start Date", "Collector", "Respondent", QUESTION], ["", "", "", "Open-Ended Response"]],
    "Google Forms": [["Timestamp", "How sure are you?", "Your code", QUESTION]],
}


def read(path, rows, **options):
    if path.suffix == ".xlsx":
        workbook = openpyxl.Workbook()
        for row in rows:
            workbook.active.append(row)
        workbook.save(path)
    else:
        with path.open("w", newline="") as file:
            csv.writer(file).writerows(rows)
    return read_documents([path], {"use_labels": False} | options)


@pytest.mark.parametrize("tool", HEADINGS)
@pytest.mark.parametrize("name", ["survey.csv", "survey.xlsx"])
@pytest.mark.parametrize("text_column", [None, "4"])
def test_an_export_gives_its_answers_and_nothing_else(tmp_path, tool, name, text_column):
    body = [[stamp, "100", "R_a", answer] for stamp, answer in zip(STAMPS, ANSWERS, strict=True)]
    documents = read(tmp_path / name, HEADINGS[tool] + body, text_column=text_column)
    assert documents.texts == ANSWERS
    assert documents.rows[0] == len(HEADINGS[tool]) + 1
    assert documents.tables[tmp_path / name].left_out == ()


def test_ids_show_that_a_long_question_is_the_header(tmp_path):
    assert read(tmp_path / "a.csv", [["Id", QUESTION], *enumerate(ANSWERS)]).texts == ANSWERS


@pytest.mark.parametrize("beside", [STAMPS, range(6), ["none", 1, 2, 1, 2, 1]])
def test_a_first_answer_is_still_not_taken_for_a_question(tmp_path, beside):
    rows = list(zip(beside, [QUESTION, *ANSWERS[1:]], strict=True))
    with pytest.raises(UserError, match="--no-header"):
        read(tmp_path / "a.csv", rows)

import io

import docx
import pypdf
import pytest
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from helpers import as_folder, as_zip
from matplotlib.figure import Figure

from vmflearn.data.documents import read_documents
from vmflearn.data.kinds import TEXT_FILES, kind_of


def saved(save):
    buffer = io.BytesIO()
    save(buffer)
    return buffer.getvalue()


def pdf(*lines):
    figure = Figure()
    for number, line in enumerate(lines):
        figure.text(0.1, 0.9 - number / 10, line)
    return saved(lambda file: figure.savefig(file, format="pdf"))


def with_password(content):
    writer = pypdf.PdfWriter(io.BytesIO(content))
    writer.encrypt("secret")
    return saved(writer.write)


def word_file():
    document = docx.Document()
    document.add_heading("Minutes")
    paragraph = document.add_paragraph("The roof is ")._p
    paragraph.append(parse_xml(f"<w:del {nsdecls('w')}><w:r><w:delText>sound.</w:delText></w:r></w:del>"))
    paragraph.append(parse_xml(f"<w:ins {nsdecls('w')}><w:r><w:t>leaking.</w:t></w:r></w:ins>"))
    document.add_table(1, 1).cell(0, 0).text = "In a table."
    return saved(document.save)


@pytest.mark.parametrize("pack", [as_folder, as_zip])
def test_pdf_and_word_files_are_read_and_those_without_text_are_named(tmp_path, pack):
    files = {
        "a/letter.PDF": pdf("The roof has been leak-", "ing since the", "spring."),
        "a/scan.pdf": pdf(),
        "a/locked.pdf": with_password(pdf("Hidden.")),
        "a/cut.pdf": pdf("Lost.")[:200],
        "b/minutes.docx": word_file(),
        "b/cut.docx": word_file()[:200],
    }
    documents = read_documents([pack(tmp_path / "files.zip", files)], {})
    assert documents.texts == [
        "The roof has been leaking since the spring.",
        "Minutes\n\nThe roof is leaking.\n\nIn a table.",
    ]
    assert documents.labels.tolist() == ["a", "b"]
    skipped = " ".join(documents.notes)
    for said in ("scan.pdf (no text", "locked.pdf (it has a password", "cut.pdf (not a readable", "cut.docx (not a"):
        assert said in skipped


def test_single_files_are_documents(tmp_path):
    paths = sorted(as_folder(tmp_path, {"a.pdf": pdf("One."), "b.docx": word_file()}).iterdir())
    assert [kind_of(path) for path in paths] == [TEXT_FILES] * 2
    assert read_documents(paths, {"labels_optional": True}).names.tolist() == ["a.pdf", "b.docx"]

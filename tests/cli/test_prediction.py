import numpy as np
import pytest
from helpers import planted

from vmflearn.data.files import read_more_texts
from vmflearn.embedding.preparation import Preparation, least_usual_cosine
from vmflearn.errors import UserError

TEXTS = ["Late, again", "Fine; thanks, really", "Žádný problém"]
LINES = "".join(f"{text}\n" for text in TEXTS)
QUOTED = "".join(f'"{text}"\n' for text in TEXTS)


def read(tmp_path, content, column="post", given=None, **settings):
    (tmp_path / "new.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return read_more_texts(tmp_path / "new.csv", given or {}, settings | {"text_column": [column]}).texts


@pytest.mark.parametrize(
    "content",
    [
        f"post\n{QUOTED}",
        f"Post\n{LINES}",
        f"text\n{LINES}",
        "id\twords\n" + "".join(f"1\t{text}\n" for text in TEXTS),
    ],
)
@pytest.mark.parametrize("run", [{}, {"encoding": "cp1250"}])
def test_new_texts_need_no_labels_and_may_be_one_column(tmp_path, content, run):
    assert read(tmp_path, content, **run) == TEXTS


def test_new_texts_may_be_laid_out_as_the_runs_were(tmp_path):
    assert read(tmp_path, "longer,post,label\n" + "".join(f'{"more " * 9},"{text}",\n' for text in TEXTS)) == TEXTS
    assert read(tmp_path, f"post\n{LINES}".encode("cp1250"), encoding="cp1250") == TEXTS
    assert read(tmp_path, "".join(f"?\t{text}\n" for text in TEXTS), column="2", header=False) == TEXTS
    assert read(tmp_path, f"text\n{LINES}", column="2", header=False) == TEXTS


def test_a_first_text_is_never_taken_for_a_header(tmp_path):
    with pytest.raises(UserError, match="--no-header"):
        read(tmp_path, LINES)
    assert read(tmp_path, LINES, given={"header": False}) == read(tmp_path, LINES, column="2", header=False) == TEXTS


@pytest.mark.parametrize("first", ["Refund", "Great content"])
def test_a_short_first_text_is_no_header_either(tmp_path, first):
    with pytest.raises(UserError, match="--no-header"):
        read(tmp_path, f"{first}\n{LINES}")


def test_a_list_of_texts_is_never_cut_at_its_commas(tmp_path):
    texts = ["Great content, would watch it again", "Slow, and long", "Fine, really"]
    assert (
        read(tmp_path, "\n".join(texts), given={"header": False})
        == read(tmp_path, "\n".join(["text", *texts]))
        == texts
    )
    tight = "Hello,I need help\nHi,where is it\n"
    with pytest.raises(UserError, match="--separator none"):
        read(tmp_path, tight, given={"header": False})
    assert read(tmp_path, tight, given={"header": False, "separator": "none"}) == tight.splitlines()


def test_another_models_vectors_are_known_by_their_record_or_by_where_they_point():
    X, model = planted([100] * 3, 384)[0], {"name": "ours", "sha256": {"model.safetensors": "1"}}
    known, new, other = X[::2], X[1::2], planted([50] * 3, 384, seed=1)[0]
    run = Preparation(True, model, least_usual_cosine(known, known, is_itself=True))
    run.require_same_model(new, {}, known, False)
    run.require_same_model(other, model, known, False)
    for vectors, record, sign in (
        (np.eye(3), {}, "dimension 3"),
        (new, {"name": "theirs", "sha256": {"model.safetensors": "2"}}, "made by theirs"),
        (new, model | {"prompt": "query: "}, "prompt"),
        (other, {}, "--same-model"),
    ):
        with pytest.raises(UserError, match=sign):
            run.require_same_model(vectors, record, known, False)
    with pytest.warns(UserWarning, match="unlike the run's"):
        run.require_same_model(other, {}, known, True)

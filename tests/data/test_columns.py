import numpy as np
import pandas as pd
import pytest

from vmflearn.data.documents import read_documents
from vmflearn.errors import UserError

SIZE = 12
PROSE = [f"Parcel {number} came late, and it was damp." for number in range(SIZE)]
TWO = np.resize(["yes", "no"], SIZE)
THREE = np.resize(["x", "y", "z"], SIZE)
VECTORS = np.random.default_rng(0).normal(size=(SIZE, 20))


def read(tmp_path, columns, **options):
    pd.DataFrame(columns).to_csv(tmp_path / "t.csv", index=False)
    return read_documents([tmp_path / "t.csv"], options)


@pytest.mark.parametrize("show", [str, repr, np.ndarray.tolist, list, lambda row: " ".join(map(str, row))])
def test_vectors_are_not_the_text(tmp_path, show):
    assert read(tmp_path, {"post": PROSE, "label": TWO, "v": list(map(show, VECTORS))}).texts == PROSE


@pytest.mark.parametrize("longer", ["Anon, 19{0}, J PARCELS, V{0}, P1; ", "https://example.org/{0}/a ", "QUJD{0}RA=="])
def test_a_longer_column_that_is_not_prose_is_never_taken_unasked(tmp_path, longer):
    other = [longer.format(number) * 20 for number in range(SIZE)]
    with pytest.raises(UserError, match="--text-column among 'AB', 'CR'"):
        read(tmp_path, {"CR": other, "AB": PROSE, "label": TWO})
    assert read(tmp_path, {"CR": other, "abstract": PROSE, "label": TWO}).texts == PROSE


@pytest.mark.parametrize(
    "texts", [[text.upper() for text in PROSE], [f"包裹{number}到得很晚。" * 3 for number in range(SIZE)]]
)
def test_prose_need_not_have_small_letters(tmp_path, texts):
    assert read(tmp_path, {"a": texts, "b": np.resize(["general complaint", "praise for us"], SIZE)}).texts == texts


@pytest.mark.parametrize(
    ("first", "second", "label"),
    [
        ("sentiment", "product_category", None),
        ("satisfied", "travel_class", None),
        ("sentiment", "category", None),
        ("label", "product_category", "label"),
        ("year", "condition_label", "condition_label"),
        ("sentiment", "predicted_label", None),
        ("classLabel", "category", None),
        ("mood", "split", "mood"),
        ("year", "Category", "Category"),
    ],
)
def test_the_label_is_guessed_only_without_a_rival(tmp_path, first, second, label):
    columns = {"review": PROSE, first: TWO, second: THREE}
    if label:
        assert read(tmp_path, columns).summary[-1] == f"label column: {label}"
    else:
        with pytest.raises(UserError, match="no obvious label column"):
            read(tmp_path, columns)


def test_a_column_of_measurements_is_not_the_label_whatever_its_name(tmp_path):
    assert read(tmp_path, {"text": PROSE, "toxic": TWO, "target": VECTORS[:, 0]}).summary[-1] == "label column: toxic"


@pytest.mark.parametrize(
    ("options", "choices"), [({}, "'mood', 'shop'"), ({"label_column": "shopp"}, "'shop', 'mood'")]
)
def test_the_likely_columns_are_listed_first(tmp_path, options, choices):
    columns = {f"field {number}": range(SIZE) for number in range(37)} | {"text": PROSE, "mood": TWO, "shop": THREE}
    with pytest.raises(UserError, match=rf"among {choices}, .* and 28 more \(--columns"):
        read(tmp_path, columns, **options)


def test_columns_of_one_name_are_chosen_by_number(tmp_path):
    (tmp_path / "t.csv").write_text("text,label,label\nSome words.,a,b\n")
    with pytest.raises(UserError, match=r"among 2 \('label'\), 3"):
        read_documents([tmp_path / "t.csv"], {})
    assert read_documents([tmp_path / "t.csv"], {"label_column": "3"}).labels.tolist() == ["b"]

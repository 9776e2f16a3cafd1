import numpy as np
import pytest
from numpy.testing import assert_allclose

from vmflearn.data.items import Bags, Items
from vmflearn.embedding.cleaning import cleaned, find_footers
from vmflearn.embedding.embedder import sentence_key
from vmflearn.embedding.preparation import Preparation

SIGNED = [f"My complaint is number {number}. Sent from my phone." for number in range(10)]


def clean(texts):
    items = Items.of_texts(texts)
    return [" ".join(text.split()) for text in cleaned(items, "en", find_footers(items, "en"))]


def test_a_footer_is_left_out_but_a_common_answer_and_its_copies_are_not():
    answers = ["No idea."] * 20 + ["The bus is late. It is late again."] * 20 + ["Sent from my phone."]
    with pytest.warns(UserWarning, match=r"left out.*: 'Sent from my phone\.' \(10 texts\)\.$"):
        assert clean(SIGNED + answers) == [text.removesuffix(" Sent from my phone.") for text in SIGNED] + answers
    assert clean(SIGNED[1:]) == SIGNED[1:]


@pytest.mark.parametrize("greeting", ["", "Hello. ", "Dear Sir or Madam,\n\n"])
def test_the_opening_stays_and_a_footer_goes_whatever_its_number(greeting):
    texts = [f"{greeting}I want a refund. Your ticket is AB{number}7." for number in range(12)]
    with pytest.warns(UserWarning, match="Your ticket is"):
        assert set(clean(texts)) == {" ".join(f"{greeting}I want a refund.".split())}


@pytest.mark.parametrize(
    ("text", "left"),
    [
        ("@Shop_Help it is late https://example.org/a?b=1.c", "it is late"),
        ("RT @ann: it is late, @bob.example", "it is late,"),
        ("Write to ann@example.org today", "Write to today"),
        ("Meet @ 5, at 3@$2 each", "Meet @ 5, at 3@$2 each"),
        ("@Shop_Help", "@Shop_Help"),
    ],
)
def test_addresses_and_handles_go_unless_they_are_all(text, left):
    assert clean([text]) == [left]


def test_given_sentence_vectors_lose_their_footers_too():
    with pytest.warns(UserWarning, match="left out"):
        footers = find_footers(Items.of_texts(SIGNED), "en")
    items = Items.of_texts([SIGNED[0], "The bus is late. It is late again.", "Sent from my phone."])
    bags = Bags(np.eye(5), np.array([2, 2, 1]))
    half = 0.5**0.5
    for how in ({"footers": footers}, {"left_out": [sentence_key("Sent from my phone.")]}):
        X = Preparation(True, {}, 0, **how).directions(items, bags)
        assert_allclose(X, [[1, 0, 0, 0, 0], [0, 0, half, half, 0], [0, 0, 0, 0, 1]])

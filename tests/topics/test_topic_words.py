import re

import numpy as np
import pytest

from vmflearn.topics.names import LONGEST_NAME, MOST_WORDS, TopicWords

OTHERS = ["The dog is asleep.", "My dog barks at night.", "A dog was in the yard.", "Is that your dog?"]


def described(groups, language="en"):
    """The words and the name of each group of texts."""
    texts = [text for group in groups for text in group]
    components = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
    topic_words = TopicWords(texts, language)
    words = [topic_words.of(components == component) for component in range(len(groups))]
    return words, topic_words.names(components, [""] * len(groups))


def words_of(texts, language="en"):
    return described([texts, OTHERS], language)[0][0]


def names_of(*groups):
    return described(groups)[1]


@pytest.mark.parametrize(
    ("texts", "language", "words"),
    [
        (["The cats purr, please.", "A cat, please: 12", "Cats! Please", "Dogs, please.", "A dog"], "en", ["cats"]),
        (["Der Zug kam", "der Zug", "Der Zug", "Der Hund kam", "der Hund kam"], "de", ["zug"]),
        (["猫", "猫。", "猫!", "狗", "狗"], "zh", ["猫"]),
        (["...", "1", "the", "?", "2"], "en", []),
        (["", "", "", "", ""], "en", []),
    ],
)
def test_a_topics_words_are_common_in_it_and_rare_outside(texts, language, words):
    assert TopicWords(texts, language).of(np.arange(5) < 3) == words


@pytest.mark.parametrize(
    "term",
    ["fire", "bill", "top", "interest", "top up", "not working", "proof of address", "c#", "c++", ".net", "e-mail"],
)
def test_words_and_phrases_are_kept_whole(term):
    assert words_of([f"It is the {term}.", f"Why {term.upper()}?", f"{term}, again"]) == [term]


def test_contractions_are_whole_with_either_apostrophe():
    assert words_of(["I don't know.", "Don’t know", "We don’t know, I'm sure", "I'm out, I didn't"]) == ["don't know"]


def test_a_phrase_does_not_cross_punctuation_or_lines():
    assert words_of(["Rent. Arrears", "rent, arrears", "rent\narrears"]) == ["arrears", "rent"]


def test_one_form_of_each_word_is_shown():
    assert words_of(["tickets", "the tickets", "my tickets", "a ticket", "the ticket"]) == ["tickets"]


@pytest.mark.parametrize(
    "address",
    [
        "https://shop.example.org/orders?id=ab12",
        "(www.example.de/orders)",
        "example.com",
        "ex.ly/orders",
        "<ann.lee+shop@example.co.uk>",
    ],
)
def test_no_piece_of_an_address_is_a_word(address):
    assert words_of([f"A parcel {address}", f"{address} is the parcel", "Whose parcel? Zebra"]) == ["parcel"]


LANGUAGES = {
    "de": {
        "miete": ["Ich habe die Miete bezahlt.", "Ich finde die Miete zu hoch.", "Wann ist die Miete fällig?"],
        "wald": ["Im Wald ist es still.", "Der Weg im Wald ist nass.", "Wir sind gern im Wald."],
    },
    "hi": {
        "पानी": ["नल में पानी नहीं है", "यह पानी गंदा है", "टंकी में पानी कम था"],
        "सड़क": ["सड़क पर गड्ढे हैं", "गाँव की सड़क टूटी है", "सड़क पर शहर की भीड़ से देर हुई"],
    },
    "ar": {
        "المدرسة": ["أنا في المدرسة", "هذه المدرسة كبيرة", "لا ماء في المدرسة"],
        "القطار": ["نزلت من القطار", "كان القطار مع الركاب", "خرج من القطار إلى البيت"],
    },
    "ja": {
        "エアコン": ["エアコンが壊れました。", "エアコンを直してください。", "エアコンは寒いです。"],
        "病院": ["病院は開いていますか。", "病院を開けてください。", "母と病院に行きました。"],
    },
    "th": {
        "โรงพยาบาล": ["โรงพยาบาลนี้สะอาดมาก", "พ่อไปที่โรงพยาบาล", "โรงพยาบาลไม่มีลิฟต์"],
        "กาแฟ": ["กาแฟของเราร้อน", "เขาจะดื่มกาแฟ", "กาแฟและขนมอร่อย"],
    },
    "zh": {
        "图书馆": ["图书馆的灯坏了", "我在图书馆", "图书馆很安静"],
        "咖啡": ["他的咖啡凉了", "咖啡是苦的", "我们也喝咖啡"],
    },
}


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize("stated", [None, "en", "xyz"])
def test_other_languages_get_whole_content_words_whatever_language_is_stated(language, stated):
    topics = LANGUAGES[language]
    words, names = described(list(topics.values()), stated or language)
    assert words == [[word] for word in topics]
    assert names == list(topics)


def test_a_listed_noun_is_shown_where_it_is_the_topic():
    accounts = ["Cerrar la cuenta", "Mi cuenta no abre", "Una cuenta nueva", "La cuenta de Ana"]
    parcels = ["El paquete no llega", "Mi paquete", "Un paquete roto", "Falta el paquete"]
    assert described([accounts, parcels], "es")[1] == ["cuenta", "paquete"]


def test_a_name_joins_words_that_often_stand_together():
    texts = ["A cash withdrawal", "The cash withdrawal", "Withdrawal? Cash!", "Cash, my withdrawal", "Cash"]
    assert names_of(texts, OTHERS) == ["cash withdrawal", "dog"]


def test_clusters_with_the_same_best_word_are_told_apart():
    cards = [f"Card {number}" for number in range(60)]
    dogs = [f"Dog {number}" for number in range(200)]
    names = names_of([*cards[:30], "Lost", "It is lost"], [*cards[30:], "Expired", "It has expired"], dogs)
    assert names[:2] == ["card, lost", "card, expired"]


def test_clusters_without_words_are_named_by_a_repeated_text_or_their_number():
    single = "Nobody has swept our stairwell since early November, sadly."
    long = "It is as it was, and so it will be, if it is up to them or to me."
    clusters = (
        ["N/A", "-", "N/A"],
        ["--", "-", "-"],
        ["Don't know"] * 30,
        [long] * 2,
        [single],
        [],
        ["https://example.org/a"],
    )
    names = names_of(*clusters)
    assert names[:4] == ["N/A", "-", "Don't know", "It is as it was, and so it will be, if…"]
    assert names[4:] == ["cluster 4", "cluster 5", "cluster 6"], (
        "what one text alone says would be saved with the model"
    )


def test_names_differ_by_more_than_case_and_order():
    names = names_of(["Not me"] * 2, ["NOT ME"] * 2, ["not me"] * 2, ["cluster 4"] * 2, [])
    assert names == ["Not me", "NOT ME (2)", "not me (3)", "cluster 4", "cluster 4 (2)"]


def test_a_single_cluster_is_named_by_its_commonest_words():
    assert names_of(OTHERS) == ["dog"]


def test_results_are_short_and_do_not_depend_on_the_order_of_the_texts():
    rng = np.random.default_rng(0)
    vocabulary = ["the", "of", "not", "up", ",", *(letter * length for letter in "bcdfg" for length in (3, 9, 30))]
    texts = np.array([" ".join(rng.choice(vocabulary, 8)) for _ in range(300)])
    components = rng.integers(40, size=len(texts))

    def results(order):
        topic_words = TopicWords(texts[order].tolist())
        words = [topic_words.of(components[order] == component) for component in range(40)]
        return words, topic_words.names(components[order], [""] * 40)

    words, names = results(np.arange(len(texts)))
    assert results(rng.permutation(len(texts))) == (words, names)
    assert max(map(len, words)) <= MOST_WORDS
    assert not any(", " in word for group in words for word in group)
    assert len(set(names)) == 40
    assert max(map(len, names)) <= LONGEST_NAME


def test_the_copies_of_one_text_do_not_name_their_cluster():
    distinct = [f"The parcel came {how}." for how in ("late", "wet", "torn", "open", "twice")]
    assert set(names_of([*distinct, *["Courier rude"] * 30], OTHERS)[0].split(", ")) == {"parcel", "came"}


def test_a_short_listed_word_names_the_texts_that_share_nothing_else():
    texts = [f"{first}{second}x can {second}{first}y" for first in "bcdfg" for second in "aeio"]
    assert names_of([*texts, "bax oil", "oil dex"], [f"A dog {number}" for number in range(40)])[0] == "can"


def test_a_name_ends_in_no_fragment_and_keeps_its_negation():
    asked = [f"I need a new {thing}" for thing in ("kettle", "one", "lamp", "sofa", "oven")]
    broken = ["It is not working", "Mine is not working", "It won't work", "That won't work", "Will it work?"]
    names = names_of(asked, broken, OTHERS)
    assert "need a new" not in names[0]
    assert re.fullmatch(r"(not|\w+n't) work(ing)?", names[1])


def test_a_name_gains_terms_until_it_describes_most_members():
    foods = [f"{food} {number}" for food, count in (("pizza", 40), ("sushi", 12)) for number in range(count)]
    others = [f"sushi {number} with a dog" for number in range(10)] + [f"dog {number}" for number in range(200)]
    assert names_of(foods + [f"x{number}" for number in range(40)], others)[0] == "pizza, sushi"

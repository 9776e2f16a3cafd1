"""Texts as tickets and posts really are, through the real models."""

import re

import numpy as np
import pandas as pd
import pytest
from helpers import minilm_folder, vmflearn, write_csv
from real_models import download
from sklearn.metrics import adjusted_mutual_info_score
from tickets import SUBJECTS, TEXTS, TRUTH

import vmflearn as vl
from vmflearn.configuration import defaults
from vmflearn.embedding.models import MINILM, MULTILINGUAL, find_model

pytestmark = pytest.mark.filterwarnings("ignore:Sentences that many texts repeat")
RNG = np.random.default_rng(0)
FOOTERS = [
    f"This message from our {place} office is confidential."
    for place in ("Leeds", "Oslo", "Lima", "Pune", "Cork", "Bonn")
]
MESSES = {
    "greetings": lambda text: (
        f"Hi {RNG.choice(['Ann', 'Raj', 'team'])},\n\n{text}" + RNG.choice(["", "\n\nThanks!\n\nBo"])
    ),
    "numbered footer": lambda text: (
        text + RNG.integers(2) * f"\n\nQuote ticket {RNG.integers(10**5)} in all your replies."
    ),
    "handles": lambda text: f"@{RNG.choice(['AcmeAirways', 'GlobexCares'])} {text}",
    "links": lambda text: text + RNG.integers(2) * f" https://example.org/t/{RNG.integers(10**9):x}",
}
GERMAN = {
    0: ["Mein Paket ist nie angekommen.", "Die Lieferung ist eine Woche zu spät.", "Das Päckchen lag im Regen."],
    1: [
        "Mein Passwort wird nicht angenommen.",
        "Ich kann mich nicht mehr anmelden.",
        "Der Anmeldecode ist abgelaufen.",
    ],
    3: ["Der linke Schuh ist zu eng.", "Die Stiefel drücken an den Zehen.", "Die Sandalen sind eine Nummer zu groß."],
    4: ["Der Akku ist nach einer Stunde leer.", "Das Ladegerät wird sehr heiß.", "Die Batterie lädt nicht mehr auf."],
}
THAI = [
    f"{subject}{remark}"
    for subject in ("โรงพยาบาล", "ทีมฟุตบอล", "เครื่องบิน")
    for remark in ("นี้ดีมาก", "ของเราเก่าแล้ว", "อยู่ที่ไหน", "ใหม่มาถึงแล้ว", "มีปัญหาอีกแล้ว", "ของเมืองนี้ใหญ่")
]


@pytest.fixture(scope="module")
def cache(tmp_path_factory):
    minilm_folder()
    return tmp_path_factory.mktemp("cache")


@pytest.fixture(scope="module")
def messy(cache):
    """All are embedded at once, since loading the model takes longer than they do."""
    texts = {name: [mess(text) for text in TEXTS] for name, mess in MESSES.items()}
    vl.embed([*TEXTS, *texts["greetings"]], MINILM, cache_dir=cache)
    return texts


@pytest.mark.parametrize("mess", MESSES)
def test_what_surrounds_a_ticket_makes_neither_a_topic_nor_a_name(cache, messy, mess):
    model = vl.ClusterModel(cache_dir=cache).fit(messy[mess])
    assert (model.model_, model.language_, model.n_clusters_) == (MINILM, "en", 5)
    assert adjusted_mutual_info_score(TRUTH, model.labels_) > 0.85
    assert not re.search("thanks|ticket|acme|globex|example", " ".join(model.clusters_["name"]))
    assert model.predict(messy[mess]).tolist() == model.labels_.tolist()


def test_subjects_that_are_repeated_first_sentences_are_the_topics(cache, messy):
    texts = [f"{TEXTS[number % 5]} My customer number is {number}." for number in range(100)]
    model = vl.ClusterModel(cache_dir=cache).fit(texts)
    assert adjusted_mutual_info_score(TRUTH[:100], model.labels_) == 1


def test_texts_under_six_footers_count_once(cache, messy):
    texts = [f"{text} {footer}" for text in TEXTS[:50] for footer in FOOTERS]
    plain, repeated = (vl.ClusterModel(cache_dir=cache).fit(some) for some in (TEXTS[:50], texts))
    pd.testing.assert_frame_equal(repeated.assignments_[::6].reset_index(drop=True), plain.assignments_)
    assert repeated.clusters_["name"].tolist() == plain.clusters_["name"].tolist()


def test_a_ticket_with_two_subjects_is_in_doubt_and_its_sentences_show_both(cache, messy):
    model = vl.ClusterModel(cache_dir=cache).fit(TEXTS)
    tickets = pd.Series([f"{TEXTS[row]} {TEXTS[row + 1]}" for row in range(0, 60, 3)], index=range(100, 120))
    assert model.assign(tickets)["probability"].median() < 0.9 < model.assignments_["probability"].median()

    sentences = model.assign_sentences(tickets)
    rows = np.ravel([(row, row + 1) for row in range(0, 60, 3)])
    assert sentences.index.tolist() == tickets.index.repeat(2).tolist()
    assert sentences["sentence"].tolist() == [TEXTS[row] for row in rows]
    assert sentences["component"].tolist() == model.labels_[rows].tolist()
    assert sentences["name"].tolist() == model.clusters_["name"][model.labels_[rows]].tolist()


@pytest.mark.parametrize("function", [vl.embed, vl.embed_sentences])
def test_no_part_of_a_long_text_is_cut(cache, function, recwarn):
    start = "and then the meeting went on about this and that " * 30
    texts = [start + " ".join(SUBJECTS[name] * 2).replace(".", "") for name in ("garden", "battery")]
    X = np.vstack(function([*texts, SUBJECTS["garden"][0], SUBJECTS["battery"][0]], MINILM, cache_dir=cache))
    assert X[0] @ X[1] < 0.8
    assert (X[:2] @ X[2:].T).argmax(axis=1).tolist() == [0, 1]
    assert not recwarn


def test_near_copies_do_not_earn_a_score_on_labels_that_are_coin_flips(cache, tmp_path):
    rng = np.random.default_rng(0)
    labels = rng.choice(["heads", "tails"], 60)
    rows = [
        (f"RT @u{rng.integers(10**6):x}: {text}", label)
        for text, label in zip(TEXTS, labels, strict=False)
        for _ in range(4)
    ]
    write_csv(tmp_path / "t.csv", rows)
    output = vmflearn("text", "t.csv", "--no-baselines", "--config", f"cache_dir={cache}", cwd=tmp_path)
    assert f"model: {MINILM}" in output
    assert pd.read_csv(tmp_path / "results/t/tables/text_ranking.csv")["f1"].max() < 0.65
    assert re.search(
        r"The commonest mistake is to take “(heads|tails)” for “(heads|tails)”: \d+% of that class", output
    )


@pytest.fixture
def multilingual(cache, pytestconfig):
    """The cache has the model where a download would put it."""
    folder = cache / find_model(MULTILINGUAL, "sentences", "model", cache, defaults()["hub"]).folder
    if not folder.exists():
        folder.parent.mkdir(parents=True, exist_ok=True)
        folder.symlink_to(download(MULTILINGUAL, pytestconfig))


@pytest.mark.usefixtures("multilingual")
def test_german_texts_join_the_topics_of_english_ones_and_a_saved_model_keeps_its_encoder(cache, tmp_path):
    german = [text for texts in GERMAN.values() for text in texts]
    model = vl.ClusterModel(cache_dir=cache).fit(TEXTS + german)
    assert (model.model_, model.language_) == (MULTILINGUAL, "en")
    english, others = np.split(model.labels_, [len(TEXTS)])
    subjects = [np.bincount(TRUTH[english == cluster]).argmax() for cluster in others]
    assert np.mean(subjects == np.repeat(list(GERMAN), 3)) > 0.9

    model.save(tmp_path)
    loaded = vl.ClusterModel.load(tmp_path).set_params(cache_dir=cache)
    assert (loaded.model_, loaded.predict(TEXTS[:5]).tolist()) == (MULTILINGUAL, model.labels_[:5].tolist())


@pytest.mark.usefixtures("multilingual")
def test_the_command_finds_the_language_and_its_model(cache, tmp_path):
    write_csv(tmp_path / "t.csv", zip(THAI), ["text"])
    output = vmflearn("cluster", "t.csv", "--config", f"cache_dir={cache}", cwd=tmp_path)
    assert (f"model: {MULTILINGUAL} (the texts" in output, "language: th" in output) == (True, True)
    assert "only English" not in output
    labels = pd.read_csv(tmp_path / "results/t/tables/text_assignments.csv")["component"]
    assert adjusted_mutual_info_score(np.arange(18) // 6, labels) > 0.85


@pytest.mark.parametrize("function", [vl.embed, vl.embed_sentences])
@pytest.mark.parametrize("texts", [GERMAN[0], THAI[:1]])
def test_the_papers_model_refuses_another_language(function, texts, tmp_path):
    with pytest.raises(ValueError, match=r"knows only English\. Name a model"):
        function(texts, cache_dir=tmp_path)

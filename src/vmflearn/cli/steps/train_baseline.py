from pathlib import Path
from typing import Any

import pandas as pd

from vmflearn.storage import formats
from vmflearn.storage.tables import save_parts
from vmflearn.studies.common.sampling import integer_seed
from vmflearn.studies.text import words
from vmflearn.studies.text.baselines import boost
from vmflearn.studies.text.scores import weighted_scores
from vmflearn.studies.text.splits import Splitter, require_classes


def run(
    documents: Path,
    part: Path,
    baseline: str,
    repeat: int,
    splitting: dict[str, Any],
    language: str,
    features: Any,
    xgboost: dict[str, Any],
) -> None:
    """`features` is text.word2vec for that baseline, and text.min_documents for the others."""
    corpus = formats.load(documents)
    labels, seed = corpus["labels"], integer_seed(splitting["seed"], "baseline", repeat)
    train, test = Splitter(**splitting).split(labels, corpus["groups"], repeat)
    require_classes(labels, train, xgboost["folds"])
    train_words, test_words = (
        words.tokenize([corpus.meta["texts"][row] for row in rows], language) for rows in (train, test)
    )
    if baseline == "word2vec":
        known, unseen = words.mean_word_vectors(train_words, test_words, features, seed)
    else:
        known, unseen = {"bow": words.bag_of_words, "tfidf": words.tf_idf}[baseline](train_words, test_words, features)
    predicted, rounds = boost(known, labels[train], unseen, xgboost, seed)
    print(f"{known.shape[1]} features, {rounds} of at most {xgboost['max_rounds']} rounds")
    scores = {"repeat": repeat, "method": baseline, **weighted_scores(labels[test], predicted)}
    save_parts(part, scores=pd.DataFrame([scores]))

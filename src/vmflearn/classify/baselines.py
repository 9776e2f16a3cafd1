"""The baselines: XGBoost on features of the words. Everything is learnt from the training documents alone."""

import time
import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import Stemmer
import xgboost
from numpy.typing import NDArray
from sklearn.feature_extraction.text import CountVectorizer, TfidfTransformer
from sklearn.model_selection import StratifiedGroupKFold, StratifiedKFold
from sklearn.preprocessing import normalize

from vmflearn._numerics.validation import Indices
from vmflearn.classify.scores import weighted_scores
from vmflearn.classify.splits import Splitter, require_classes
from vmflearn.data.items import Items
from vmflearn.data.splitting import split_words
from vmflearn.errors import UserError
from vmflearn.sampling import integer_seed
from vmflearn.settings import BoostingSettings, Word2VecSettings


def score_baseline(
    name: str,
    corpus: Items,
    splitter: Splitter,
    repeat: int,
    language: str,
    features: int | Word2VecSettings,
    boosting: BoostingSettings,
) -> pd.DataFrame:
    """One row, with the scores of one split, the `predicted` classes, and what it took.

    `features` are Word2Vec's settings, or else the fewest training documents that a word must be in.
    """
    assert corpus.texts
    split = splitter.split(corpus.labels, corpus.copies, repeat)
    require_classes(corpus.labels, split.train, boosting.folds)
    seed = integer_seed(splitter.seed, "baseline", repeat)

    started = time.process_time()
    train = tokenize([corpus.texts[row] for row in split.train], language)
    test = tokenize([corpus.texts[row] for row in split.test], language)
    X = FEATURES[name](train, test, features, seed)
    copies = corpus.copies[split.train] if splitter.group_repeated_texts else None
    predicted, rounds = boost(X.train, corpus.labels[split.train], X.test, boosting, seed, copies)
    row = {
        "repeat": repeat,
        "method": name,
        **weighted_scores(corpus.labels[split.test], predicted),
        "predicted": np.searchsorted(np.unique(corpus.labels), predicted),
        "seconds": time.process_time() - started,
        "features": X.train.shape[1],
        "rounds": rounds,
    }
    return pd.DataFrame([row])


def make_folds(
    labels: NDArray[Any], folds: int, seed: int, copies: Indices | None = None
) -> list[tuple[Indices, Indices]]:
    """With `copies`, all copies of a text are held out together."""
    if copies is None or len(set(copies)) == len(copies):
        return list(StratifiedKFold(folds, shuffle=True, random_state=seed).split(labels, labels))
    grouped = StratifiedGroupKFold(min(folds, len(set(copies))), shuffle=True, random_state=seed)
    # With few distinct texts, a fold can stay empty.
    return [(train, held_out) for train, held_out in grouped.split(labels, labels, copies) if len(held_out)]


def boost(
    train: Any, labels: NDArray[Any], test: Any, settings: BoostingSettings, seed: int, copies: Indices | None = None
) -> tuple[NDArray[Any], int]:
    """Predicted labels for `test`, and the number of rounds at which the held-out log loss was least."""
    class_names, classes = np.unique(labels, return_inverse=True)
    data = xgboost.DMatrix(train, classes)
    parameters = {
        "objective": "multi:softprob",
        "eval_metric": "mlogloss",
        "num_class": len(class_names),
        "max_depth": settings.max_depth,
        "eta": settings.learning_rate,
        "subsample": settings.subsample,
        "colsample_bytree": settings.colsample,
        "max_bin": settings.bins,
        "seed": seed,
        "nthread": 1,  # Splits run side by side instead.
    }

    folds = make_folds(classes, settings.folds, seed, copies)
    history = xgboost.cv(parameters, data, settings.max_rounds, folds=folds, early_stopping_rounds=settings.patience)
    rounds = int(np.argmin(history["test-mlogloss-mean"])) + 1

    model = xgboost.train(parameters, data, rounds)
    probabilities = model.predict(xgboost.DMatrix(test))
    return class_names[probabilities.argmax(axis=1)], rounds


class Features(NamedTuple):
    """Dense or sparse matrices, with a row for each document."""

    train: Any
    test: Any


Tokens = Sequence[list[str]]


def tokenize(texts: Sequence[str], language: str) -> list[list[str]]:
    """Lower case, no punctuation, Snowball stems."""
    words = [split_words(text.lower()) for text in texts]
    try:
        stemmer = Stemmer.Stemmer(language)
    except KeyError:
        warnings.warn(f"Snowball has no stemmer for {language!r}, so words are kept whole.", stacklevel=1)
        return words
    return [stemmer.stemWords(document) for document in words]


def bag_of_words(train: Tokens, test: Tokens, min_documents: int, seed: int = 0) -> Features:
    counter = CountVectorizer(analyzer=list, min_df=min_documents, dtype=np.float32)
    try:
        return Features(counter.fit_transform(train), counter.transform(test))
    except ValueError as error:
        problem = f"No word is in {min_documents} training documents."
        raise UserError(f"{problem} Lower text.min_documents.") from error


def tf_idf(train: Tokens, test: Tokens, min_documents: int, seed: int = 0) -> Features:
    """As in text2vec, which the paper used: counts as shares of their document, times the IDF."""
    counts = bag_of_words(train, test, min_documents)
    idf = TfidfTransformer(norm=None).fit(counts.train)
    return Features(idf.transform(normalize(counts.train, "l1")), idf.transform(normalize(counts.test, "l1")))


def mean_word_vectors(train: Tokens, test: Tokens, settings: Word2VecSettings, seed: int = 0) -> Features:
    from gensim.models import Word2Vec

    model = Word2Vec(
        sg=1,
        vector_size=settings.dimension,
        window=settings.window,
        min_count=settings.min_count,
        alpha=settings.learning_rate,
        seed=seed,
        workers=1,  # With more, the result would depend on their timing.
    )
    model.build_vocab(train)
    if not len(model.wv):
        raise UserError("No word is frequent enough for Word2Vec. Lower text.word2vec.min_count.")
    model.train(train, total_examples=len(train), epochs=settings.epochs)

    def average(words: list[str]) -> Any:
        known = [word for word in words if word in model.wv]
        return model.wv[known].mean(axis=0) if known else np.zeros(model.vector_size)

    return Features(np.array([average(words) for words in train]), np.array([average(words) for words in test]))


# Each takes the training and the test tokens, its settings and a seed.
FEATURES: dict[str, Callable[..., Features]] = {"bow": bag_of_words, "tfidf": tf_idf, "word2vec": mean_word_vectors}

"""The baselines' features. Everything is learnt from the training documents alone."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import Stemmer
from sklearn.feature_extraction.text import CountVectorizer, TfidfTransformer
from sklearn.preprocessing import normalize

from vmflearn.errors import UserError
from vmflearn.tasks.common.words import split_words


@dataclass(frozen=True)
class CountSettings:
    min_documents: int


@dataclass(frozen=True)
class Word2VecSettings:
    dimension: int
    window: int
    epochs: int
    min_count: int
    learning_rate: float


class Features(NamedTuple):
    """Dense or sparse matrices, with a row for each document."""

    train: Any
    test: Any


Tokens = Sequence[list[str]]
MakeFeatures = Callable[[Tokens, Tokens, Any, int], Features]  # from training and test tokens, settings and a seed


def tokenize(texts: Sequence[str], language: str) -> list[list[str]]:
    """Lower case, no punctuation, Snowball stems."""
    words = [split_words(text.lower()) for text in texts]
    try:
        stemmer = Stemmer.Stemmer(language)
    except KeyError:
        warnings.warn(f"Snowball has no stemmer for {language!r}, so words are kept whole.", stacklevel=1)
        return words
    return [stemmer.stemWords(document) for document in words]


def bag_of_words(train: Tokens, test: Tokens, settings: CountSettings, seed: int = 0) -> Features:
    counter = CountVectorizer(analyzer=list, min_df=settings.min_documents, dtype=np.float32)
    try:
        return Features(counter.fit_transform(train), counter.transform(test))
    except ValueError as error:
        problem = f"No word is in {settings.min_documents} training documents."
        raise UserError(f"{problem} Lower text.min_documents.") from error


def tf_idf(train: Tokens, test: Tokens, settings: CountSettings, seed: int = 0) -> Features:
    """As in text2vec, which the paper used: counts as shares of their document, times the IDF."""
    counts = bag_of_words(train, test, settings)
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

"""The baselines' features. Everything is learnt from the training documents alone."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import Stemmer
from sklearn.feature_extraction.text import CountVectorizer, TfidfTransformer
from sklearn.preprocessing import normalize

from vmflearn.errors import UserError
from vmflearn.tasks.common.words import split_words

Tokens = Sequence[list[str]]


def features(
    baseline: str, train: Sequence[str], test: Sequence[str], language: str, settings: Any, seed: int
) -> tuple[Any, Any]:
    """`settings` is text.word2vec for that baseline, and text.min_documents for the others."""
    tokens = tokenize(train, language), tokenize(test, language)
    if baseline == "word2vec":
        return mean_word_vectors(*tokens, settings, seed)
    return {"bow": bag_of_words, "tfidf": tf_idf}[baseline](*tokens, settings)


def tokenize(texts: Sequence[str], language: str) -> list[list[str]]:
    """Lower case, no punctuation, Snowball stems."""
    words = [split_words(text.lower()) for text in texts]
    try:
        return list(map(Stemmer.Stemmer(language).stemWords, words))
    except KeyError:
        warnings.warn(f"Snowball has no stemmer for {language!r}, so words are kept whole.", stacklevel=1)
        return words


def bag_of_words(train: Tokens, test: Tokens, min_documents: int) -> tuple[Any, Any]:
    counter = CountVectorizer(analyzer=list, min_df=min_documents, dtype=np.float32)
    try:
        return counter.fit_transform(train), counter.transform(test)
    except ValueError as error:
        raise UserError(f"No word is in {min_documents} training documents. Lower text.min_documents.") from error


def tf_idf(train: Tokens, test: Tokens, min_documents: int) -> tuple[Any, Any]:
    """As in text2vec, which the paper used: counts as shares of their document, times the IDF."""
    counts = bag_of_words(train, test, min_documents)
    idf = TfidfTransformer(norm=None).fit(counts[0])
    return idf.transform(normalize(counts[0], "l1")), idf.transform(normalize(counts[1], "l1"))


def mean_word_vectors(train: Tokens, test: Tokens, settings: dict[str, Any], seed: int) -> tuple[Any, Any]:
    from gensim.models import Word2Vec

    model = Word2Vec(
        sg=1,
        vector_size=settings["dimension"],
        window=settings["window"],
        min_count=settings["min_count"],
        alpha=settings["learning_rate"],
        seed=seed,
        workers=1,  # With more, the result would depend on their timing.
    )
    model.build_vocab(train)
    if not len(model.wv):
        raise UserError("No word is frequent enough for Word2Vec. Lower text.word2vec.min_count.")
    model.train(train, total_examples=len(train), epochs=settings["epochs"])

    def average(documents: Tokens) -> Any:
        known = [[word for word in words if word in model.wv] for words in documents]
        return np.array([model.wv[words].mean(axis=0) if words else np.zeros(model.vector_size) for words in known])

    return average(train), average(test)

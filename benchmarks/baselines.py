"""The XGBoost baselines on one split of the corpus's test file."""

import numpy as np
from measuring import needs, race

from vmflearn.configuration.settings import defaults
from vmflearn.readers.documents import read_documents
from vmflearn.tasks.classification import words
from vmflearn.tasks.classification.baselines import BoostingSettings, boost
from vmflearn.tasks.classification.scores import weighted_scores
from vmflearn.tasks.classification.splits import Splitter
from vmflearn.tasks.common.sampling import integer_seed


def xgboost(rounds):
    settings, corpus = defaults()["text"], read_documents([needs("inputs/medical_tc_test.csv")])
    labels, seed = np.array(corpus.labels), integer_seed(0, "baseline", 0)
    train, test = Splitter(0, 1444, 1444).split(labels, np.arange(len(labels)), 0)
    tokens = [words.tokenize([corpus.texts[row] for row in rows], "en") for rows in (train, test)]

    def one_repeat(min_documents, bins):
        features = {
            "bow": words.bag_of_words(*tokens, words.CountSettings(min_documents)),
            "tfidf": words.tf_idf(*tokens, words.CountSettings(min_documents)),
            "word2vec": words.mean_word_vectors(*tokens, words.Word2VecSettings(**settings["word2vec"]), seed),
        }
        guesses = {
            name: boost(known, labels[train], unseen, BoostingSettings(**settings["xgboost"] | {"bins": bins}), seed)[0]
            for name, (known, unseen) in features.items()
        }
        return {name: round(weighted_scores(labels[test], guess)["f1"], 3) for name, guess in guesses.items()}

    stock, ours = race(
        lambda: one_repeat(1, 256), lambda: one_repeat(settings["min_documents"], settings["xgboost"]["bins"]), rounds
    )
    print(f"  F1 of the baseline {stock}; of vmflearn {ours}")

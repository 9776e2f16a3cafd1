"""The XGBoost baselines on one split of the corpus's test file."""

import numpy as np
from measuring import needs, race

from vmflearn.classify import baselines
from vmflearn.classify.baselines import boost
from vmflearn.classify.scores import weighted_scores
from vmflearn.classify.splits import Splitter
from vmflearn.configuration import defaults
from vmflearn.data.documents import read_documents
from vmflearn.sampling import integer_seed
from vmflearn.settings import BoostingSettings


def xgboost(rounds):
    settings, corpus = defaults()["text"], read_documents([needs("inputs/medical_tc_test.csv")], {})
    labels, seed = np.array(corpus.labels), integer_seed(0, "baseline", 0)
    train, test = Splitter(0, 1444, 1444).split(labels, np.arange(len(labels)), 0)
    tokens = [baselines.tokenize([corpus.texts[row] for row in rows], "en") for rows in (train, test)]

    def one_repeat(min_documents, bins):
        features = {
            "bow": baselines.bag_of_words(*tokens, min_documents),
            "tfidf": baselines.tf_idf(*tokens, min_documents),
            "word2vec": baselines.mean_word_vectors(*tokens, baselines.Word2VecSettings(**settings["word2vec"]), seed),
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

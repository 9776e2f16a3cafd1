"""How well `vmflearn cluster` finds known classes, and how well typicality is calibrated, on real labelled sets."""

import warnings

import numpy as np
from measuring import needs, reference_vectors
from sklearn.cluster import HDBSCAN, KMeans
from sklearn.metrics import normalized_mutual_info_score, roc_auc_score
from sklearn.preprocessing import normalize

import vmflearn as vl
from vmflearn.configuration import defaults
from vmflearn.data.built_in import digits
from vmflearn.data.documents import read_documents
from vmflearn.data.items import mean_directions, number_rows
from vmflearn.embedding.models import MINILM, installed_copy
from vmflearn.topics.fitting import calibrate, most_probable
from vmflearn.typicality import UNUSUAL, calibrate_classes, nearest_class


def cifar():
    stored = reference_vectors("images")
    return normalize(stored["vectors"].astype(np.float32)), stored["labels"]


def abstracts():
    """Those of the corpus's test file, which the reference run reads last."""
    stored, labels = reference_vectors("sentences"), read_documents([needs("inputs/medical_tc_test.csv")], {}).labels
    return mean_directions(stored["vectors"].astype(np.float32), stored["sizes"])[-len(labels) :], np.array(labels)


def handwriting():
    return normalize((found := digits()).bags.vectors), np.array(found.labels)


def docstrings():
    from vmflearn.data.built_in import scipy_docstrings
    from vmflearn.data.splitting import split_sentences
    from vmflearn.embedding.hardware import Hardware
    from vmflearn.embedding.sentences import SentenceEncoder

    found, model = scipy_docstrings(), installed_copy(defaults()["hub"][MINILM]["revision"])
    bags = list(map(split_sentences, found.texts))
    vectors = SentenceEncoder(model, Hardware("float32")).encode([sentence for bag in bags for sentence in bag])[0]
    return mean_directions(vectors, np.array(list(map(len, bags)))), np.array(found.labels)


def by_mixture(shared):
    return lambda X, size, seed: vl.VonMisesFisherMixture(size, 5, seed, shared_concentration=shared).fit_predict(X)


def by_density(X, _, seed):
    """As BERTopic does it, but with clusters of at least 1% of the items. Its noise counts as one more cluster."""
    from umap import UMAP

    with warnings.catch_warnings(action="ignore"):
        points = UMAP(n_components=5, min_dist=0, metric="cosine", random_state=seed).fit_transform(X)
        return HDBSCAN(max(10, len(X) // 100)).fit_predict(points)


METHODS = {
    "shared κ": by_mixture(True),
    "a κ each": by_mixture(False),
    "k-means": lambda X, size, seed: KMeans(size, n_init=5, random_state=seed).fit_predict(X),
    "UMAP, HDBSCAN": by_density,
}


def classes(rounds):
    """NMI with the labels, at as many clusters as there are classes and at twice as many."""
    for load in (cifar, abstracts, handwriting, docstrings):
        X, labels = load()
        print(f" {load.__name__}: {X.shape[0]:,} × {X.shape[1]}, {(count := len(set(labels)))} classes", flush=True)
        for name, method in METHODS.items():
            for size in [None] if method is by_density else [count, 2 * count]:
                found = [method(X, size, seed) for seed in range(rounds)]
                nmi = [normalized_mutual_info_score(labels, each) for each in found]
                sizes = size or [int(each.max()) + 1 for each in found]
                print(f"  {name}, K = {sizes}: {np.mean(nmi):.3f} ({min(nmi):.3f} to {max(nmi):.3f})", flush=True)


def of_clusters(X, labels, new):
    mixture = vl.VonMisesFisherMixture(len(set(labels)), shared_concentration=True).fit(X).mixture_
    groups, cosines = most_probable(mixture, new)
    return calibrate(mixture, X, True, 0).typicality(groups, cosines), groups


def of_labels(X, labels, new):
    codes = np.unique(labels, return_inverse=True)[1]
    groups, cosines = nearest_class(X, codes, new)
    return calibrate_classes(X, codes, number_rows(X)).typicality(groups, cosines), groups


def typicality(rounds):
    """The share of new items that are called unusual; and how well a class that the fit never saw is found."""
    rng = np.random.default_rng(0)
    for load, sizes in ((cifar, (100, 500, 5000)), (abstracts, (100, 500, 1444))):
        X, labels = load()
        for score, size in ((score, size) for score in (of_clusters, of_labels) for size in sizes):
            shares = []
            for known, new in (np.split(rng.permutation(len(X)), [size]) for _ in range(rounds)):
                found, groups = score(X[known], labels[known], X[new])
                by_spread = sorted(set(groups), key=lambda group: np.linalg.norm(X[new][groups == group].mean(axis=0)))
                looser = np.isin(groups, by_spread[: len(by_spread) // 2])
                shares.append([np.mean(part < UNUSUAL) for part in (found, found[~looser], found[looser])])
            text = "{:.1%}; tighter groups {:.1%}, looser {:.1%}".format(*np.mean(shares, axis=0))
            print(f" {load.__name__}, {score.__name__}, fitted to {size:,}: {text}", flush=True)
    X, labels = cifar()
    known, new = np.split(rng.permutation(len(X)), 2)
    for score in (of_clusters, of_labels):
        results = {}
        for name in np.unique(labels):
            seen, is_novel = known[labels[known] != name], labels[new] == name
            found = score(X[seen], labels[seen], X[new])[0]
            results[str(name)] = roc_auc_score(is_novel, -found), np.mean(found[is_novel] < UNUSUAL)
        print(
            f" left out, {score.__name__}: mean AUC and share found {np.mean(list(results.values()), axis=0).round(3)}"
        )
        print("  " + "; ".join(f"{name} {auc:.2f}, {share:.0%}" for name, (auc, share) in results.items()))

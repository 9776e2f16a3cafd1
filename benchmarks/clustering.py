"""EM and silhouettes, on the image vectors of the reference run."""

import warnings
from functools import partial

import numpy as np
from measuring import measure, needs, race
from scipy.special import logsumexp
from sklearn.cluster import kmeans_plusplus
from sklearn.metrics import silhouette_score

import vmflearn as vl
from vmflearn.engine.settings import defaults
from vmflearn.studies.images import silhouette
from vmflearn.studies.images.clusterings import PAPER_METHODS

TOLERANCE = defaults()["images"]["tolerance"]


def image_vectors():
    X = np.load(needs("inputs/cifar10_efficientnet.npz"))["vectors"].astype(np.float32)
    return X / np.linalg.norm(X, axis=1, keepdims=True)


def textbook_em(X, size, seed):
    """Banerjee et al. (2005) in float64, with the same kind of start and the same stopping rule as ours."""
    dim, previous = X.shape[1], -np.inf
    means, kappa, weights = kmeans_plusplus(X, size, random_state=seed)[0], np.full(size, dim), np.full(size, 1 / size)
    while True:
        joint = X @ means.T * kappa + vl.log_normalizer(kappa, dim) + np.log(weights)
        totals = logsumexp(joint, axis=1, keepdims=True)
        if totals.mean() - previous < TOLERANCE:
            return totals.mean()
        memberships, previous = np.exp(joint - totals), totals.mean()
        sums, masses = memberships.T @ X, memberships.sum(axis=0)
        lengths = np.linalg.norm(sums, axis=1)
        means, weights, rbar = sums / lengths[:, None], masses / len(X), np.minimum(lengths / masses, 0.999)
        kappa = rbar * (dim - rbar**2) / (1 - rbar**2)


def em(rounds):
    X = image_vectors()
    precise = X.astype(np.float64)
    seeds, other_seeds, scores = iter(range(5 * rounds)), iter(range(rounds)), {"baseline": [], "vmflearn": []}
    race(
        lambda: scores["baseline"].append(max(textbook_em(precise, 20, next(seeds)) for _ in range(5))),
        lambda: scores["vmflearn"].append(
            vl.VonMisesFisherMixture(20, 5, next(other_seeds), tol=TOLERANCE).fit(X).score(X)
        ),
        rounds,
    )
    for name, values in scores.items():
        print(f"  mean log-likelihood of {name}, a new seed each round: {np.round(values, 2).tolist()}")


def silhouettes(rounds):
    X, work = image_vectors(), needs("results/subset/work/images")
    parts = map(np.load, [*sorted(work.glob("direct-*.npz")), work / "reduced.npz"])
    labelings = np.vstack([p["labels"][(p["repeat"] == 0) & np.isin(p["method"], PAPER_METHODS)] for p in parts])
    # scikit-learn takes the same time for each, so every 29th stands for them all.
    expected, found = race(
        lambda: [silhouette_score(X, labels) for labels in labelings[::29]],
        lambda: silhouette.silhouettes(X, labelings),
        rounds,
        baseline_share=len(labelings[::29]) / len(labelings),
    )
    print(f"  {len(labelings)} labelings; largest difference {abs(found[::29] - expected).max():.1e}")


def em_scale(_):
    truth = vl.VonMisesFisherMixture(20, 1).fit(image_vectors()).mixture_
    for size in (10_000, 100_000):
        X = np.vstack([truth.sample(10_000, seed).astype(np.float32) for seed in range(size // 10_000)])
        # Drawn vectors converge at another pace than real ones, so time a fixed number of iterations.
        with warnings.catch_warnings(action="ignore"):
            run = measure(partial(vl.VonMisesFisherMixture(20, 5, max_iter=3).fit, X))
        whole = measure(partial(vl.VonMisesFisherMixture(20, 5, tol=TOLERANCE).fit, X))
        print(f"  {size:,} vectors: the start and 3 iterations {run.seconds:.3g} s")
        print(f"  {size:,} vectors: to the end {whole.seconds:.3g} s, {whole.peak:.0f} MB")

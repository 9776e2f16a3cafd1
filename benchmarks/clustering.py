"""EM, spherical k-means and silhouettes, on the vectors of the reference run."""

import itertools
import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
from measuring import measure, needs, needs_package, race, reference_vectors
from sklearn.metrics import adjusted_rand_score, silhouette_score
from sklearn.preprocessing import normalize

import vmflearn as vl
from vmflearn.tasks.clustering import silhouette
from vmflearn.tasks.clustering.clusterings import PAPER_METHODS


def image_vectors():
    return normalize(reference_vectors("images")["vectors"])


def sentence_vectors():
    """Those of the corpus's test file, whose 2,888 abstracts the reference run reads last."""
    stored = reference_vectors("sentences")
    return normalize(stored["vectors"][-stored["sizes"][-2888:].sum() :])


def race_fits(title, baseline, ours, quality, rounds):
    """Both take a seed, which is new in each round. `quality` judges what they return, outside the timing."""
    print(f" {title}")
    found = {baseline: [], ours: []}
    race(*(lambda fit=fit: found[fit].append(fit(len(found[fit]))) for fit in found), rounds)
    for name, results in zip(("baseline", "vmflearn"), found.values(), strict=True):
        print(f"  {quality.__name__} of {name}: {[round(float(quality(result)), 2) for result in results]}")


def em(rounds):
    X = image_vectors()
    wide = X.astype(np.float64)

    def fit(data, **options):
        return lambda seed: vl.VonMisesFisherMixture(20, 5, seed, **options).fit(data)

    def mean_log_likelihood(model):
        return model.score(wide)

    compare = partial(race_fits, quality=mean_log_likelihood, rounds=rounds)
    compare("with the search, against plain starts", fit(X, split_merge=False), fit(X))
    compare("float64 input, against float32", fit(X), fit(wide))


def kmeans(rounds):
    faiss = needs_package("faiss", "faiss-cpu")

    def compare(X, size, starts):
        def peer(seed):
            options = {"niter": 25, "nredo": starts, "spherical": True, "max_points_per_centroid": len(X)}
            model = faiss.Kmeans(X.shape[1], size, seed=seed, **options)
            model.train(X)
            return model.centroids

        def ours(seed):
            return vl.SphericalKMeans(size, starts, seed).fit(X).cluster_centers_

        def inertia(found):
            return np.sum(1 - (X @ found.T).max(axis=1), dtype=np.float64)

        title = f"{X.shape[0]:,} × {X.shape[1]:,}, K = {size}, {starts} starts, against faiss"
        race_fits(title, peer, ours, inertia, rounds)

    compare(image_vectors(), 20, 5)
    compare(sentence_vectors(), 256, 1)


def silhouettes(rounds):
    X, work = image_vectors(), needs("results/paper.local/work/images")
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


def million(_):
    """Default fits of K = 256 to a memory-mapped file of made-up clusters, and to its first tenth."""
    rng, size = np.random.default_rng(0), 1_000_000
    centres, groups = rng.standard_normal((256, 768), np.float32), rng.integers(256, size=size)
    with tempfile.TemporaryDirectory() as folder:
        X = np.lib.format.open_memmap(Path(folder) / "X.npy", "w+", np.float32, (size, 768))
        for part in np.split(np.arange(size), 100):
            X[part] = centres[groups[part]] + rng.standard_normal((len(part), 768), np.float32)
        X.flush()
        print(f"  the file has {X.nbytes / 1e6:.0f} MB, and all of it counts towards the process's peak")
        for estimator, rows in itertools.product((vl.SphericalKMeans, vl.VonMisesFisherMixture), (size // 10, size)):
            tracemalloc.start()
            run = measure(partial(estimator(256).fit, X[:rows]))
            allocated = tracemalloc.get_traced_memory()[1] / 1e6
            tracemalloc.stop()
            print(
                f"  {estimator.__name__}, {rows:,} rows: {run.seconds:.0f} s, {allocated:.0f} MB allocated, peak "
                f"{run.peak:.0f} MB; adjusted Rand index {adjusted_rand_score(groups[:rows], run.result.labels_):.4f}",
                flush=True,
            )

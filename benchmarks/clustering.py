"""EM, spherical k-means and silhouettes, on the vectors of the reference run."""

import itertools
import tempfile
import tracemalloc
import warnings
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
from measuring import measure, needs, needs_package, race, reference_vectors
from sklearn.cluster import MiniBatchKMeans
from sklearn.metrics import adjusted_mutual_info_score, adjusted_rand_score, silhouette_score
from sklearn.preprocessing import normalize

import vmflearn as vl
from vmflearn._clustering import warm_up
from vmflearn.paper.images import mixtures
from vmflearn.paper.images.mixtures import PAPER_METHODS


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
    """The default fit of K = 20 to the reference run's images, against its five starts alone, and from float64."""
    X = image_vectors()
    wide = X.astype(np.float64)

    def fit(data, **options):
        return lambda seed: vl.VonMisesFisherMixture(20, 5, seed, **options).fit(data)

    def mean_log_likelihood(model):
        return model.score(wide)

    compare = partial(race_fits, quality=mean_log_likelihood, rounds=rounds)
    compare("with the search, against plain starts", fit(X, split_merge=False), fit(X))
    compare("float64 input, against float32", fit(X), fit(wide))


def inertia(X, centres):
    return np.sum(1 - (X @ normalize(centres).T).max(axis=1), dtype=np.float64)


def kmeans(rounds):
    """Both peers make at most 25 spherical iterations on all rows. SuperKMeans also stops at a tolerance of 1e-4."""
    faiss, superkmeans = needs_package("faiss", "faiss-cpu"), needs_package("superkmeans", "superkmeans")
    X = sentence_vectors()

    def by_faiss(size, seed):
        model = faiss.Kmeans(X.shape[1], size, seed=seed, niter=25, spherical=True, max_points_per_centroid=len(X))
        model.train(X)
        return model.centroids

    def by_superkmeans(size, seed):
        options = {"sampling_fraction": 1.0, "max_points_per_cluster": len(X), "n_threads": 1, "angular": True}
        return superkmeans.SuperKMeans(size, X.shape[1], iters=25, seed=seed, **options).train(X)

    def ours(size, seed, **options):
        return vl.SphericalKMeans(size, 1, seed, **options).fit(X).cluster_centers_

    fits = {"faiss": by_faiss, "SuperKMeans": by_superkmeans, "vmflearn": ours, "tol=1e-4": partial(ours, tol=1e-4)}
    for size in (20, 256):
        print(f" {X.shape[0]:,} × {X.shape[1]:,}, K = {size}, one start")
        runs = [[measure(partial(fit, size, seed)) for fit in fits.values()] for seed in range(rounds)]
        seconds = np.array([[run.seconds for run in each] for each in runs])
        for at, name in enumerate(fits):
            speeds = np.median(seconds[:, :2] / seconds[:, [at]], axis=0)
            found = [inertia(X, each[at].result) for each in runs]
            print(
                f"  {name}: {np.median(seconds[:, at]):.2f} s, {speeds[0]:.2f} times as fast as faiss and "
                f"{speeds[1]:.2f} as SuperKMeans; inertia {np.mean(found):.1f} ({min(found):.1f} to {max(found):.1f})"
            )


def streams(rounds):
    """One pass over shuffled rows in chunks of 500, against a full fit from one start."""
    images, sentences = image_vectors(), sentence_vectors()
    for X, size in [(images, 10), (sentences, 20), (sentences, 256)]:
        found = []
        for seed in range(rounds):
            order = np.random.default_rng(seed).permutation(len(X))
            k_means, peer = vl.SphericalKMeans(size, random_state=seed), MiniBatchKMeans(size, random_state=seed)
            mixture = vl.VonMisesFisherMixture(size, random_state=seed)
            with warnings.catch_warnings(action="ignore", category=vl.ConcentrationWarning):
                for model in (k_means, peer, mixture):
                    one_pass(model, X[order])
                full = vl.VonMisesFisherMixture(size, 1, seed, split_merge=False).fit(X).score(X)
            least = vl.SphericalKMeans(size, 1, seed).fit(X).inertia_
            excess = [100 * (inertia(X, model.cluster_centers_) / least - 1) for model in (k_means, peer)]
            found.append([*excess, full - mixture.score(X), full - vl.VonMisesFisher.fit(X).logpdf(X).mean()])
        ours, theirs, gap, gain = np.mean(found, axis=0)
        print(
            f"  {len(X):,} rows, K = {size}: inertia {ours:+.2f}%, "
            f"MiniBatchKMeans {theirs:+.2f}%; EM is {gap:.2f} short of a fit that gains {gain:.1f} over one vMF",
            flush=True,
        )


def sorted_streams(rounds):
    """AMI with the labels after one pass in chunks of 500. Only the images are more than the reservoir holds."""
    warnings.simplefilter("ignore", vl.ConcentrationWarning)
    for name, estimator in itertools.product(
        ("cifar10_vit", "topics/banking77"), (vl.SphericalKMeans, vl.VonMisesFisherMixture)
    ):
        stored = np.load(needs(f"inputs/{name}.npz"))
        X, classes = stored["vectors"].astype(np.float32), stored["labels"]
        for is_sorted in (False, True):
            found = []
            for seed in range(rounds):
                order = np.random.default_rng(seed).permutation(len(X))
                order = order[np.argsort(classes[order], kind="stable")] if is_sorted else order
                model = estimator(len(set(classes)), random_state=seed)
                seconds = measure(partial(one_pass, model, X[order])).seconds
                found.append([adjusted_mutual_info_score(classes, model.predict(X)), seconds])
            score, seconds = np.mean(found, axis=0)
            how = "sorted" if is_sorted else "shuffled"
            print(f"  {name}, {estimator.__name__}, {how}: AMI {score:.3f} in {seconds:.1f} s", flush=True)


def one_pass(model, X):
    for start in range(0, len(X), 500):
        model.partial_fit(X[start : start + 500])


def silhouettes(rounds):
    X, work = image_vectors(), needs("results/paper.local/work/images")
    parts = map(np.load, [*sorted(work.glob("direct-*.npz")), work / "reduced.npz"])
    labelings = np.vstack([p["labels"][(p["repeat"] == 0) & np.isin(p["method"], PAPER_METHODS)] for p in parts])
    # scikit-learn takes the same time for each, so every 29th stands for them all.
    expected, found = race(
        lambda: [silhouette_score(X, labels) for labels in labelings[::29]],
        lambda: mixtures.silhouettes(X, labelings),
        rounds,
        baseline_share=len(labelings[::29]) / len(labelings),
    )
    print(f"  {len(labelings)} labelings; largest difference {abs(found[::29] - expected).max():.1e}")


def made_up_clusters(path, size, overlap):
    """256 clusters in 768 dimensions. Those that overlap vary mostly in a few directions, as embeddings do."""
    rng = np.random.default_rng(0)
    centres, groups = rng.standard_normal((256, 768), np.float32), rng.integers(256, size=size)
    noise, scales = (1.5, np.arange(1, 769, dtype=np.float32) ** -0.5) if overlap else (1, 1)
    X = np.lib.format.open_memmap(path, "w+", np.float32, (size, 768))
    for part in np.split(np.arange(size), 100):
        X[part] = (centres[groups[part]] + noise * rng.standard_normal((len(part), 768), np.float32)) * scales
    X.flush()
    return X, groups


def million(_):
    """Default fits of K = 256 to a memory-mapped file, against the same fits without the warm-up.

    Clusters that overlap need hundreds of passes. They get a tenth of the rows, which take the same shortcuts.
    """
    for size, overlap in ((1_000_000, False), (100_000, True)):
        with tempfile.TemporaryDirectory() as folder:
            X, groups = made_up_clusters(Path(folder) / "X.npy", size, overlap)
            print(f" {size:,} rows, in clusters that {'overlap' if overlap else 'lie apart'}")
            if overlap:
                timed_fit(vl.VonMisesFisherMixture(256, tol=1e-3), X, groups, "with tol=1e-3")
            for estimator in (vl.SphericalKMeans, vl.VonMisesFisherMixture):
                seconds = timed_fit(estimator(256), X, groups, "by default")
                with mock.patch.object(warm_up, "LEAST_PAIRS", np.inf):
                    baseline = timed_fit(estimator(256), X, groups, "without the warm-up")
                print(f"  {baseline / seconds:.2f} times as fast with the warm-up", flush=True)


def timed_fit(model, X, groups, variant):
    tracemalloc.start()
    seconds = measure(partial(model.fit, X)).seconds
    allocated = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    score = -model.inertia_ / len(X) if hasattr(model, "inertia_") else model.log_likelihoods_[-1]
    print(
        f"  {type(model).__name__} {variant}: {seconds:.0f} s; {allocated:.0f} MB more; score per row {score:.7g}; "
        f"adjusted Rand index {adjusted_rand_score(groups, model.labels_):.4f}",
        flush=True,
    )
    return seconds

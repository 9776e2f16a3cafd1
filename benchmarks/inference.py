"""How often the library's confidence regions hold the truth, and how often its tests reject.

A population is a vMF distribution, or a set of real embeddings whose rows are drawn with replacement. The truth about
the latter is the fit to all its rows. The sets are inputs/cifar10_vit.npz, inputs/abstracts_mpnet.npz and
inputs/topics/NAME.npz.
"""

import warnings
from typing import NamedTuple

import numpy as np
from measuring import needs
from sklearn.preprocessing import normalize

import vmflearn as vl

N_SAMPLES = 1000
N_RESAMPLES = 199
SIZES = (5, 10, 30, 200)
TEXT_SETS = ("agnews", "banking77", "stackoverflow", "tweets")
# The dimension, and the true mean resultant length: near 0 is diffuse, and near 1 is concentrated.
VMF_CASES = [(2, 0.3), (2, 0.95), (3, 0.3), (3, 0.95), (768, 0.3), (768, 0.7)]


class Population(NamedTuple):
    draw: object  # a function of the size and a generator
    truth: vl.VonMisesFisher | None = None


def vmf(dim, kappa, degrees=0):
    truth = vl.VonMisesFisher(np.pad(vl.from_angles([degrees], degrees=True), [(0, 0), (0, dim - 2)]), kappa)
    return Population(lambda size, rng: truth.sample(size, rng)[0], truth)


def real(rows, weights=None):
    shares = None if weights is None else weights / weights.sum()
    truth = vl.VonMisesFisher.fit(rows, weights, bias_correction=False)
    return Population(lambda size, rng: rng.choice(rows, size, p=shares), truth)


def load(name):
    stored = np.load(needs(f"inputs/{name}.npz"))
    return normalize(stored["vectors"].astype(np.float64)), stored["labels"]


def classes_by_size(labels):
    classes, counts = np.unique(labels, return_counts=True)
    return classes[np.argsort(-counts, kind="stable")]


def real_populations():
    yield "sentences of the abstracts", real(load("abstracts_mpnet")[0])
    for name in ("cifar10_vit", *(f"topics/{name}" for name in TEXT_SETS)):
        rows, labels = load(name)
        yield name, real(rows)
        yield f"{name}, the largest class", real(rows[labels == classes_by_size(labels)[0]])


def broadened(rows):
    """The same rows at 1.1 times their tangents, and with the tangents' mean kept at 0."""
    mean = vl.VonMisesFisher.fit(rows).means[0]
    tangents = rows - np.outer(rows @ mean, mean)
    wider = normalize(rows + 0.1 * tangents)
    for _ in range(20):
        wider = normalize(wider - (wider.mean(axis=0) - (wider.mean(axis=0) @ mean) * mean))
    return wider


def pairs():
    """Each has a title, and two populations with their sample sizes."""
    yield "one vMF, d = 3", (vmf(3, 20), 20), (vmf(3, 20), 20)
    yield "one vMF, d = 384", (vmf(384, 150), 20), (vmf(384, 150), 200)
    yield "κ = 150 and 100, d = 384", (vmf(384, 150), 20), (vmf(384, 100), 200)
    yield "κ = 100 and 150, d = 384", (vmf(384, 100), 20), (vmf(384, 150), 200)
    yield "κ = 250 and 290, d = 384", (vmf(384, 250), 50), (vmf(384, 290), 50)
    yield "κ = 3 and 50, d = 3", (vmf(3, 3), 20), (vmf(3, 50), 200)
    yield "means 20° apart, κ = 500, d = 384", (vmf(384, 500), 20), (vmf(384, 500, 20), 200)
    yield "opposite means, κ = 10, d = 2", (vmf(2, 10), 20), (vmf(2, 10, 180), 20)

    for name in ("topics/agnews", "topics/stackoverflow", "cifar10_vit"):
        rows, labels = load(name)
        first, second = (labels == label for label in classes_by_size(labels)[:2])
        one = real(rows[first])
        yield f"{name}: a class, twice", (one, 20), (one, 200)
        yield f"{name}: a class, and the same broadened", (one, 20), (real(broadened(rows[first])), 200)
        # Swapping coordinates turns the rows, and keeps their spread.
        turned = np.hstack([rows[first, 20::-1], rows[first, 21:]])
        yield f"{name}: a class, and the same turned", (one, 20), (real(turned), 200)
        mixtures = real(rows, 3.0 * first + 2 * second), real(rows, 2.0 * first + 3 * second)
        yield f"{name}: two classes, 60:40 and 40:60", (mixtures[0], 100), (mixtures[1], 100)

    stored = np.load(needs("inputs/abstracts_mpnet.npz"))
    bags = np.split(stored["vectors"], np.cumsum(stored["sizes"])[:-1])
    documents = Population(lambda size, rng: [bags[at] for at in rng.choice(len(bags), size)])
    yield "abstracts as bags of sentences, twice", (documents, 20), (documents, 50)


def is_covered(X, truth):
    angle = np.arccos(min(vl.VonMisesFisher.fit(X).means[0] @ truth.means[0], 1))
    low, high = vl.concentration_interval(X)
    return angle <= vl.confidence_cone(X), low <= truth.concentrations[0] <= high


def show_coverage(title, population, rng):
    cells = []
    for size in SIZES:
        found = [is_covered(population.draw(size, rng), population.truth) for _ in range(N_SAMPLES)]
        cells.append("{} rows {:.1%}, {:.1%}".format(size, *np.mean(found, axis=0)))
    print(f"  {title}:", "; ".join(cells), flush=True)


def show_rejections(title, first, second, rng):
    pvalues = []
    distances = []
    for _ in range(N_SAMPLES):
        X, Y = (population.draw(size, rng) for population, size in (first, second))
        change = vl.compare_groups(X, Y, rng, n_resamples=N_RESAMPLES)
        difference = vl.two_sample_test(X, Y, random_state=rng, n_permutations=N_RESAMPLES)
        pvalues.append([difference.pvalue, change.angle_pvalue, change.spread_pvalue])
        plain = (vl.VonMisesFisher.fit(np.vstack(rows), bias_correction=False) for rows in (X, Y))
        distances.append([change.distance, vl.pairwise_distances(*plain).item()])

    truths = first[0].truth, second[0].truth
    truth = 0 if truths[0] is truths[1] else vl.pairwise_distances(*truths).item()
    rejected = "any difference {:.1%}, moved {:.1%}, spread {:.1%}".format(
        *np.mean(np.less_equal(pvalues, 0.05), axis=0)
    )
    medians = "WL {:.2f}, plain {:.2f}".format(*np.nanmedian(distances, axis=0))
    print(f"  {title}; {first[1]} and {second[1]} rows: {rejected}; {medians}, true {truth:.2f}", flush=True)


def inference(_):
    warnings.simplefilter("ignore", UserWarning)
    rng = np.random.default_rng(0)
    print(" Uniform rows that Rayleigh's test rejects at 5%")
    for dim, size in [(2, 5), (2, 200), (3, 10), (768, 5), (768, 200)]:
        pvalues = [vl.rayleigh_test(rng.normal(size=(size, dim))).pvalue for _ in range(N_SAMPLES)]
        print(f"  d = {dim}, {size} rows: {np.mean(np.less_equal(pvalues, 0.05)):.1%}", flush=True)

    print(" Coverage of the 95% cone, and of the 95% interval for κ")
    for dim, rbar in VMF_CASES:
        show_coverage(f"vMF, d = {dim}, length {rbar}", vmf(dim, vl.estimate_concentration(rbar, dim)), rng)
    for title, population in real_populations():
        show_coverage(title, population, rng)

    print(" Rejections at 5%, and the median WL")
    for title, first, second in pairs():
        show_rejections(title, first, second, rng)

"""`ClusterModel` and `vmflearn cluster` beside BERTopic and EVoC, on the sets of docs/performance.md.

They need `pip install bertopic evoc`. A set of texts is inputs/topics/NAME.npz, with `vectors` and `labels`. The images
and abstracts are inputs/cifar10_vit.npz and inputs/abstracts_mpnet.npz.
"""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from measuring import measure, needs, needs_package
from sklearn.metrics import adjusted_mutual_info_score
from sklearn.preprocessing import normalize

import vmflearn as vl
from vmflearn.configuration import defaults
from vmflearn.data.built_in import digits
from vmflearn.data.items import mean_directions
from vmflearn.embedding.models import MINILM, installed_copy

TEXT_SETS = ("banking77", "stackoverflow", "tweets", "agnews", "bbc", "hwu64", "reuters")
BERTOPIC_FROM_TEXTS = """
import sys, time
import pandas as pd
from bertopic import BERTopic

texts = pd.read_csv(sys.argv[1])["text"].tolist()
started = time.perf_counter()
BERTopic(embedding_model=sys.argv[2]).fit_transform(texts)
print(time.perf_counter() - started)
"""


def topic_set(name):
    stored = np.load(needs(f"inputs/topics/{name}.npz"))
    return normalize(stored["vectors"].astype(np.float32)), stored["labels"]


def labelled_sets():
    """Unit rows and their labels, by name."""
    sets = {name: topic_set(name) for name in TEXT_SETS}

    stored = np.load(needs("inputs/cifar10_vit.npz"))
    half = np.random.default_rng(0).permutation(len(stored["labels"]))[:5000]
    sets["cifar"] = stored["vectors"][half], stored["labels"][half]
    stored = np.load(needs("inputs/abstracts_mpnet.npz"))
    sets["abstracts"] = mean_directions(stored["vectors"].astype(np.float32), stored["sizes"]), stored["labels"]
    sets["digits"] = digits().bags.vectors, np.array(digits().labels)
    return {name: (normalize(X.astype(np.float32)), labels) for name, (X, labels) in sets.items()}


def by_vmflearn(X, seed):
    return vl.ClusterModel(random_state=seed).fit_predict(X)


def by_bertopic(X, seed):
    """Its defaults, but seeded. It is given the same two words for each text, so its words cost nothing."""
    from umap import UMAP

    umap = UMAP(n_neighbors=15, n_components=5, min_dist=0.0, metric="cosine", random_state=seed)
    model = needs_package("bertopic", "bertopic").BERTopic(umap_model=umap)
    return np.array(model.fit_transform(["some words"] * len(X), X)[0])


def by_evoc(X, seed):
    return needs_package("evoc", "evoc").EVoC(random_state=seed).fit_predict(X)


def without_noise(X, labels):
    """The peers leave some items out, which would count against them. Those go to the nearest cluster."""
    clusters = np.unique(labels[labels >= 0])
    if not len(clusters):
        return np.zeros_like(labels)
    centres = normalize([X[labels == cluster].sum(axis=0) for cluster in clusters])
    return np.where(labels >= 0, labels, clusters[(X @ centres.T).argmax(axis=1)])


def largest_over_smallest(values):
    return values.max() / values.min()


def peers(rounds):
    """Each method chooses its own K, on the same vectors. Each round has another seed, and leaves out another row.

    The peers' code is compiled before anything is timed.
    """
    warnings.simplefilter("ignore")
    methods = {"vmflearn": by_vmflearn, "BERTopic": by_bertopic, "EVoC": by_evoc}
    sets = labelled_sets()
    for method in methods.values():
        method(sets["cifar"][0][:, :32].copy(), 0)
        method(sets["bbc"][0], 0)

    rows = []
    for name, (X, truth) in sets.items():
        for method_name, method in methods.items():
            for seed in range(rounds):
                kept = np.delete(X, seed, axis=0)
                run = measure(lambda method=method, kept=kept, seed=seed: method(kept, seed))
                labels = without_noise(kept, run.result)
                ami = adjusted_mutual_info_score(np.delete(truth, seed), labels)
                rows.append((name, method_name, seed, ami, len(set(labels)), run.seconds))
    table = pd.DataFrame(rows, columns=["set", "method", "seed", "AMI", "K", "seconds"])
    for column, summary in (("AMI", "mean"), ("K", "median"), ("K", largest_over_smallest), ("seconds", "median")):
        by_set = table.pivot_table(column, "set", "method", summary, sort=False)
        by_set.loc["mean"] = by_set.mean()
        print(f" {column}, {getattr(summary, '__name__', summary)}\n{by_set.round(3).to_string()}")
    print(" mean AMI by seed\n" + table.pivot_table("AMI", "seed", "method").round(3).to_string())


def probabilities(_):
    """For new items, by their `probability`: how many of their five nearest fitted items are in their cluster."""
    rows = []
    for X, _ in map(topic_set, TEXT_SETS):
        fitted, new = np.array_split(np.random.default_rng(0).permutation(X), [4 * len(X) // 5])
        model = vl.ClusterModel().fit(fitted)
        assigned = model.assign(new)
        nearest = np.argsort(-new @ fitted.T, axis=1)[:, :5]
        rows.append(assigned.assign(inside=(model.labels_[nearest] == assigned[["component"]].to_numpy()).mean(axis=1)))
    table = pd.concat(rows, ignore_index=True)
    bins = pd.cut(table["probability"], [0, 0.4, 0.6, 0.8, 0.95, 1])
    print(table.groupby(bins)[["probability", "inside"]].agg(["mean", "size"]).round(2).to_string())


def levels(_):
    """Coarser clusters from one fine fit: AMI with the labels, and the largest cluster's share of the items."""
    sets = labelled_sets()
    for name, fine, coarse in (("banking77", 77, 10), ("cifar", 50, 10), ("agnews", 50, 4)):
        X, truth = sets[name]
        model = vl.ClusterModel(fine).fit(X)
        ways = {
            "a fresh fit": vl.VonMisesFisherMixture(coarse, shared_concentration=True).fit_predict(X),
            "the paper's rule": vl.reduce_mixture(model.mixture_, coarse).predict(X),
            "weighted": vl.reduce_mixture(model.mixture_, coarse, weighted=True).predict(X),
            "weighted, whole clusters": model.reduce(coarse).labels_,
        }
        for way, labels in ways.items():
            ami = adjusted_mutual_info_score(truth, labels)
            print(f" {name}, {fine} to {coarse}, {way}: {ami:.3f}, {np.bincount(labels).max() / len(X):.0%}")


def run_command(*arguments, folder):
    """The seconds of `vmflearn`, the peak MB of all its processes together, and what it printed."""
    started = time.perf_counter()
    peak = 0
    command = [sys.executable, "-m", "vmflearn", *map(str, arguments)]
    with tempfile.TemporaryFile("w+") as log, psutil.Popen(command, cwd=folder, stdout=log, stderr=log) as run:
        while run.poll() is None:
            try:
                # Forked jobs share pages, which this measure counts once.
                peak = max(peak, sum(each.memory_full_info().pss for each in [run, *run.children(recursive=True)]))
            except psutil.Error:
                continue
            time.sleep(0.5)
        log.seek(0)
        printed = log.read()
    assert run.returncode == 0, printed
    return time.perf_counter() - started, peak / 1e6, printed


def to_report(rounds):
    """From Banking77's texts, with MiniLM and nothing cached. BERTopic's time leaves out its imports; ours does not."""
    needs_package("bertopic", "bertopic")
    texts = needs("inputs/topics/banking77.csv")
    model = installed_copy(defaults()["hub"][MINILM]["revision"])
    for _ in range(rounds):
        theirs = measure(
            lambda: subprocess.check_output([sys.executable, "-c", BERTOPIC_FROM_TEXTS, texts, model], text=True)
        )
        with tempfile.TemporaryDirectory() as folder:
            seconds, _, _ = run_command("cluster", texts, "--no-labels", "--model", MINILM, folder=folder)
        fit_seconds = float(theirs.result.split()[-1])
        print(f" vmflearn {seconds:.0f} s; BERTopic {fit_seconds:.0f} s, or {theirs.seconds:.0f} s with its imports")


def many_vectors(_):
    """100,000 made-up vectors: Banking77's, each many times over with noise, in twice their dimension."""
    stored = np.load(needs("inputs/topics/banking77.npz"))
    rng = np.random.default_rng(0)
    rows = rng.integers(len(stored["labels"]), size=100_000)
    X = np.tile(stored["vectors"][rows].astype(np.float32), 2)
    X += 0.05 * rng.standard_normal(X.shape, np.float32)
    with tempfile.TemporaryDirectory() as folder:
        np.savez(Path(folder, "many.npz"), vectors=X)
        del X
        seconds, megabytes, printed = run_command("cluster", "many.npz", folder=folder)
        labels = pd.read_csv(Path(folder, "results/many/tables/image_assignments.csv"))["component"]
    ami = adjusted_mutual_info_score(stored["labels"][rows], labels)
    print(f" {seconds:.0f} s and {megabytes:,.0f} MB on {os.cpu_count()} cores; K = {labels.nunique()}, AMI {ami:.3f}")
    print(*(line for line in printed.splitlines() if line.startswith("0:")), sep="\n")

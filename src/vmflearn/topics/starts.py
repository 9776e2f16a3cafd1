"""Fits that start from an earlier model's topics, or from a user's own. The other items form topics after those."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vmflearn._distribution import VonMisesFisher
from vmflearn._mixture import Mixture
from vmflearn._numerics.sphere import directions
from vmflearn._numerics.validation import Floats, Indices, unit_rows
from vmflearn.errors import UserError, abbreviated_list
from vmflearn.topics.choice import CURVE_COLUMNS, Choice, cluster_sums, nearest_rows
from vmflearn.topics.clusters import Clusters, log_probabilities
from vmflearn.topics.fitting import (
    FEWEST_ITEMS,
    MOST_KEPT,
    Fit,
    FitSettings,
    distinct_rows,
    evenly_spaced,
    fit_clusters,
    kept_sample,
    most_probable,
    temperature_of,
    ward_centres,
)
from vmflearn.topics.novelty import new_groups
from vmflearn.typicality import Calibration

SAME_ROW = 0.9999  # the cosine of a row with its copy in float16
FEWEST_OF_PART = 15  # items, of each half of a new topic that is divided
# A new topic is tilted in steps, until its share of the earlier items is only this part of its share of the new ones.
FEW_TAKEN = 0.1
TILT = 0.1
MOST_TILTS = 20
# Where no earlier vectors were kept, a topic is new if it is a fine cluster that is this atypical.
ITEMS_PER_FINE_CLUSTER = 15
UNFAMILIAR = 0.1

# A given topic takes the cluster that is nearest to it, and others that are this much as near.
AS_NEAR = 0.85
UNRELATED = 0.25  # Nearness counts from this quantile of the cosines with all items.
# But it takes none unless it is this near to one, where 1 is as near as the members and 0 as all other items. Names
# are further from long texts than from short ones, so the bar falls if most of the given topics are further off.
PRESENT = 0.55
LOWEST_BAR = 0.25


def continue_clusters(earlier: Clusters, X: NDArray[Any], copies: Indices) -> Fit:
    """The earlier components stay as they are, so that a topic means the same from one fit to the next."""
    distinct, place = distinct_rows(X, copies)
    known = unit_rows(earlier.sample.astype(np.float32), keep_float32=True) if len(earlier.sample) else distinct[:0]
    unseen = distinct[~_are_among(distinct, known)]
    new = evenly_spaced(unseen, MOST_KEPT)
    if len(known):
        groups = new_groups(new, known, *most_probable(earlier.mixture, np.vstack([new, known])))
    else:
        groups = _unfamiliar_groups(earlier, new)

    old = earlier.mixture
    apart = _usual_cosine_of_neighbors(old)
    groups = sorted((part for group in groups for part in _divided(group, new, known, apart)), key=len, reverse=True)
    shares = np.array([len(group) / len(new) for group in groups])
    kappa = np.median(old.components.concentrations)
    means = [_own_direction(group, new, known, old, kappa) for group in groups]
    components = VonMisesFisher(
        [*old.components.means, *means], [*old.components.concentrations, *[kappa] * len(means)]
    )
    mixture = Mixture(components, [*old.weights, *shares])

    labels, cosines = most_probable(mixture, distinct)
    is_added = labels >= len(old)
    cosines[is_added] = _held_out_cosines(distinct[is_added], labels[is_added], cosines[is_added])
    held_out = Calibration(labels, cosines)
    if earlier.held_out:
        held_out = Calibration(
            np.append(earlier.held_out.groups, labels[is_added]), np.append(earlier.held_out.cosines, cosines[is_added])
        )

    blank = [""] * len(groups)
    clusters = replace(
        earlier,
        mixture=mixture,
        cluster_of=np.append(earlier.cluster_of, len(earlier) + np.arange(len(groups))),
        names=earlier.names + blank,
        words=earlier.words + blank,
        usual_labels=earlier.usual_labels + blank,
        held_out=held_out,
        sample=kept_sample(np.vstack([known, unseen])),
    )
    reason = f"The earlier model's {len(earlier)} clusters keep their numbers."
    choice = Choice(len(mixture), reason, pd.DataFrame(columns=CURVE_COLUMNS))
    return Fit(clusters, held_out.typicality(labels, cosines)[place], choice, tried=[])


def _usual_cosine_of_neighbors(mixture: Mixture) -> float:
    """Between a component's mean and the nearest other."""
    cosines = mixture.components.means @ mixture.components.means.T
    np.fill_diagonal(cosines, 0)
    return float(np.median(cosines.max(axis=1)))


def _divided(group: Indices, X: NDArray[Any], known: NDArray[Any], apart: float) -> list[Indices]:
    """Two new topics may lie side by side. They are two if the cosine between them is below `apart`."""
    if len(group) < 2 * FEWEST_OF_PART:
        return [group]
    centres = ward_centres(X[group], 2)
    halves = (X[group] @ centres.T).argmax(axis=1)
    if centres[0] @ centres[1] >= apart or np.bincount(halves, minlength=2).min() < FEWEST_OF_PART:
        return [group]
    # A half may be no more than the edge of an earlier topic.
    own = [half for half in (group[halves == 0], group[halves == 1]) if _is_unknown(X[half], known, len(X))]
    return [part for half in own for part in _divided(half, X, known, apart)] or [group]


def _is_unknown(rows: NDArray[Any], known: NDArray[Any], n_new: int) -> bool:
    """Whether hardly any of the `known` rows lie as near the centre of these as its own do."""
    centre = directions(rows.sum(axis=0, keepdims=True))[0][0]
    own_cosines = _held_out_cosines(rows, np.zeros(len(rows), np.intp), rows @ centre)
    n_known = np.count_nonzero(known @ centre >= np.median(own_cosines))
    return bool(n_known * n_new <= FEW_TAKEN * len(rows) / 2 * len(known))


def _own_direction(group: Indices, new: NDArray[Any], known: NDArray[Any], old: Mixture, kappa: float) -> Floats:
    """The mean of a `group` of the new rows, tilted away from any `known` rows that it would take (Rocchio 1971)."""
    X = np.vstack([new, known])
    is_known = np.arange(len(X)) >= len(new)
    to_beat = log_probabilities(old, X).max(axis=1) - np.log(len(group) / len(new))
    mean = new[group].mean(axis=0, dtype=float)
    for _ in range(MOST_TILTS):
        takes = VonMisesFisher(mean, kappa).logpdf(X)[:, 0] > to_beat
        if not takes[is_known].any() or takes[is_known].mean() <= FEW_TAKEN * takes[~is_known].mean():
            break
        mean -= TILT * X[takes & is_known].mean(axis=0)
    return mean / np.linalg.norm(mean)


def _are_among(X: NDArray[Any], known: NDArray[Any]) -> NDArray[np.bool_]:
    blocks = np.array_split(X, len(X) // 1000 + 1)
    return np.concatenate([(block @ known.T).max(axis=1, initial=-1) >= SAME_ROW for block in blocks])


def _unfamiliar_groups(earlier: Clusters, X: NDArray[Any]) -> list[Indices]:
    typicality = earlier.measure(X).typicality
    labels = (X @ ward_centres(X, max(1, len(X) // ITEMS_PER_FINE_CLUSTER)).T).argmax(axis=1)
    groups = [np.flatnonzero(labels == label) for label in np.unique(labels)]
    return [group for group in groups if len(group) >= FEWEST_ITEMS and np.median(typicality[group]) < UNFAMILIAR]


def _held_out_cosines(X: NDArray[Any], labels: Indices, cosines: Floats) -> Floats:
    """Of each row with the mean of the others of its cluster. One that is alone keeps its own of the `cosines`."""
    others, lengths = directions(cluster_sums(X.astype(float), labels, labels.max(initial=0) + 1)[labels] - X)
    return np.where(lengths > 0, np.vecdot(others, X), cosines)


def start_from_topics(given: Floats, names: list[str], X: NDArray[Any], copies: Indices, settings: FitSettings) -> Fit:
    """`given` has a direction for each of the `names`: that of the name itself, or of its examples."""
    if settings.n_components and settings.n_components < len(given):
        raise UserError(f"K = {settings.n_components} is fewer than the {len(given)} topics that were given.")
    distinct, place = distinct_rows(X, copies)
    free = fit_clusters(X, copies, replace(settings, n_components=None))
    fine_enough = [mixture for mixture in (free.clusters.mixture, *free.tried) if len(mixture) > len(given)]
    labels = _claims(given, fine_enough[0] if fine_enough else free.tried[-1], distinct)

    rest = distinct[labels < 0]
    n_asked = settings.n_components and settings.n_components - len(given)
    n_rest = 0
    if n_asked != 0 and len(rest) >= FEWEST_ITEMS:
        of_rest = fit_clusters(rest, np.arange(len(rest)), FitSettings(settings.seed, n_components=n_asked))
        labels[labels < 0] = len(given) + of_rest.clusters.mixture.predict(rest)
        n_rest = len(of_rest.clusters)
    elif n_asked != 0 and len(rest):
        labels[labels < 0] = len(given)
        n_rest = 1

    # A topic that took no cluster stays at its own direction, and gets the items that are nearer to that than to any.
    is_taken = labels >= 0
    sums = cluster_sums(distinct[is_taken].astype(float), labels[is_taken], len(given) + n_rest)
    sums[: len(given)] += given
    sizes = np.bincount(labels[is_taken], minlength=len(sums)) + 1
    concentration = np.median(free.clusters.mixture.components.concentrations)
    mixture = Mixture(VonMisesFisher(directions(sums)[0], concentration), sizes)

    labels, cosines = most_probable(mixture, distinct)
    held_out = Calibration(labels, _held_out_cosines(distinct, labels, cosines))
    sample = evenly_spaced(distinct)
    temperature = temperature_of(mixture, sample, nearest_rows(sample))
    clusters = Clusters.of(mixture, held_out, temperature, free.clusters.sample)
    reason = f"The {len(given)} topics that were given come first, and the other items form {n_rest or 'no'} more."
    empty = [f"“{name}”" for topic, name in enumerate(names) if topic not in labels]
    if empty:
        reason += f" No item fits {abbreviated_list(empty)}."
    choice = Choice(len(mixture), reason, pd.DataFrame(columns=CURVE_COLUMNS))
    return Fit(replace(clusters, names=names + [""] * n_rest), held_out.own_typicality[place], choice, tried=[])


def _claims(given: Floats, found: Mixture, X: NDArray[Any]) -> Indices:
    """The given topic that takes each row, with its cluster among those `found`, or −1."""
    labels = found.predict(X)
    used, labels = np.unique(labels, return_inverse=True)
    centres = found.components.means[used]
    to_centres = given @ centres.T

    nearest = to_centres.argmax(axis=1)
    cosines = X @ centres[nearest].T
    of_members = np.array([np.median(cosines[labels == cluster, topic]) for topic, cluster in enumerate(nearest)])
    of_others = np.array([_median_or_zero(cosines[labels != cluster, topic]) for topic, cluster in enumerate(nearest)])
    presence = (to_centres.max(axis=1) - of_others) / (of_members - of_others)
    is_present = presence >= max(LOWEST_BAR, PRESENT * min(1, np.median(presence)))

    above_usual = to_centres - np.quantile(given @ X.T, UNRELATED, axis=1, keepdims=True)
    wants = is_present[:, None] & (above_usual >= AS_NEAR * above_usual.max(axis=1, keepdims=True))
    # Where several topics want a cluster, each of its rows goes to the nearest of them.
    bids = np.where(wants[:, labels], given @ X.T, -np.inf)
    return np.where(wants.any(axis=0)[labels], bids.argmax(axis=0), -1)


def _median_or_zero(values: Floats) -> float:
    return float(np.median(values)) if len(values) else 0.0

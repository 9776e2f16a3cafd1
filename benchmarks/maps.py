"""t-SNE, beside scikit-learn's."""

import numpy as np
from measuring import needs, race
from sklearn.decomposition import PCA
from sklearn.manifold import TSNE
from sklearn.neighbors import NearestNeighbors
from sklearn.preprocessing import normalize

from vmflearn.topics.layout import tsne


def share_of_neighbors_kept(X, points, count=10):
    before, after = (NearestNeighbors(n_neighbors=count).fit(rows).kneighbors_graph() for rows in (X, points))
    return before.multiply(after).sum() / before.sum()


def maps(rounds):
    X = normalize(np.load(needs("inputs/cifar10_vit.npz"))["vectors"].astype(np.float32))
    start = PCA(2, random_state=0).fit_transform(X)
    pictures = race(lambda: TSNE(random_state=0).fit_transform(X), lambda: tsne(X, start, 0), rounds)
    theirs, ours = (share_of_neighbors_kept(X, points) for points in pictures)
    print(f"  of each image's ten nearest neighbours, the map keeps {ours:.1%}, against {theirs:.1%}")

from pathlib import Path

from sklearn.cluster import KMeans

from vmflearn._em import VonMisesFisherMixture
from vmflearn._kmeans import SphericalKMeans
from vmflearn._numerics.validation import unit_rows
from vmflearn.errors import UserError
from vmflearn.storage import formats
from vmflearn.storage.distributions import save_mixture
from vmflearn.studies.common.sampling import integer_seed
from vmflearn.studies.images.clusterings import Clustering, as_arrays, from_mixture


def run(
    vectors: Path,
    clusterings: Path,
    mixture: Path,
    n_components: int,
    seed: int,
    restarts: int,
    repeats: int,
    tolerance: float,
) -> None:
    X = unit_rows(formats.load(vectors)["vectors"], keep_float32=True)
    found, mixtures = [], []
    for repeat in range(repeats):
        em_seed, *others = (integer_seed(seed, name, n_components, repeat) for name in ("em", "kmeans", "spherical"))
        try:
            em = VonMisesFisherMixture(n_components, restarts, em_seed, tol=tolerance).fit(X)
        except ValueError as error:
            raise UserError(f"{error} Lower images.max_components.") from error
        mixtures.append(em.mixture_)
        found.append(from_mixture(repeat, "direct", em.mixture_, X))
        rivals = {
            "kmeans": KMeans(n_components, n_init=restarts, random_state=others[0]),
            "spherical_kmeans": SphericalKMeans(n_components, restarts, others[1]),
        }
        found += [Clustering(repeat, name, n_components, model.fit_predict(X)) for name, model in rivals.items()]
    save_mixture(mixtures[0], mixture)
    formats.save(
        clusterings,
        means=[each.components.means for each in mixtures],
        concentrations=[each.components.concentrations for each in mixtures],
        weights=[each.weights for each in mixtures],
        **as_arrays(found),
    )

"""Von Mises-Fisher distributions in any dimension, with a Wasserstein-like geometry.

The names listed here are the public interface. Modules and subpackages are private and may change.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from vmflearn._barycenter import barycenter as barycenter
    from vmflearn._barycenter import geometric_median as geometric_median
    from vmflearn._barycenter import interpolate_wl as interpolate_wl
    from vmflearn._distances import pairwise_distances as pairwise_distances
    from vmflearn._distribution import VonMisesFisher as VonMisesFisher
    from vmflearn._em import VonMisesFisherMixture as VonMisesFisherMixture
    from vmflearn._kmeans import SphericalKMeans as SphericalKMeans
    from vmflearn._mixture import Mixture as Mixture
    from vmflearn._mixture import interpolate_l2 as interpolate_l2
    from vmflearn._neighbors import BagNeighborsClassifier as BagNeighborsClassifier
    from vmflearn._numerics.validation import ConcentrationWarning as ConcentrationWarning
    from vmflearn._ranking import nearest_neighbors as nearest_neighbors
    from vmflearn._reduction import reduce_mixture as reduce_mixture
    from vmflearn._reduction import reduction_path as reduction_path
    from vmflearn._special import estimate_concentration as estimate_concentration
    from vmflearn._special import log_normalizer as log_normalizer
    from vmflearn._special import mean_resultant_length as mean_resultant_length
    from vmflearn.storage.distributions import load_mixture as load_mixture
    from vmflearn.storage.distributions import save_mixture as save_mixture

__version__ = "0.1.0"

# Loaded on first use: Snakemake and `vmflearn inspect` import this package and must start quickly.
_MODULE_OF = {
    "barycenter": "_barycenter",
    "geometric_median": "_barycenter",
    "interpolate_wl": "_barycenter",
    "pairwise_distances": "_distances",
    "VonMisesFisher": "_distribution",
    "VonMisesFisherMixture": "_em",
    "SphericalKMeans": "_kmeans",
    "Mixture": "_mixture",
    "interpolate_l2": "_mixture",
    "BagNeighborsClassifier": "_neighbors",
    "nearest_neighbors": "_ranking",
    "reduce_mixture": "_reduction",
    "reduction_path": "_reduction",
    "estimate_concentration": "_special",
    "log_normalizer": "_special",
    "mean_resultant_length": "_special",
    "ConcentrationWarning": "_numerics.validation",
    "load_mixture": "storage.distributions",
    "save_mixture": "storage.distributions",
}

if not TYPE_CHECKING:
    __all__ = sorted(_MODULE_OF)

    def __getattr__(name: str) -> Any:
        if name not in _MODULE_OF:
            raise AttributeError(f"module 'vmflearn' has no attribute {name!r}")
        return getattr(importlib.import_module(f"vmflearn.{_MODULE_OF[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]

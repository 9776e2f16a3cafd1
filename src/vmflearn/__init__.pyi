# The public names, listed once. __init__.py reads this file, one name to a line.
from ._barycenter import barycenter as barycenter
from ._barycenter import geometric_median as geometric_median
from ._barycenter import interpolate_wl as interpolate_wl
from ._cluster_model import ClusterModel as ClusterModel
from ._coordinates import from_angles as from_angles
from ._coordinates import from_lat_lon as from_lat_lon
from ._coordinates import to_angles as to_angles
from ._coordinates import to_lat_lon as to_lat_lon
from ._distances import pairwise_distances as pairwise_distances
from ._distribution import VonMisesFisher as VonMisesFisher
from ._em import VonMisesFisherMixture as VonMisesFisherMixture
from ._embedding import embed as embed
from ._embedding import embed_sentences as embed_sentences
from ._hypothesis_tests import compare_groups as compare_groups
from ._hypothesis_tests import rayleigh_test as rayleigh_test
from ._hypothesis_tests import two_sample_test as two_sample_test
from ._intervals import concentration_interval as concentration_interval
from ._intervals import confidence_cone as confidence_cone
from ._kmeans import SphericalKMeans as SphericalKMeans
from ._mixture import Mixture as Mixture
from ._mixture import interpolate_l2 as interpolate_l2
from ._neighbors import BagNeighborsClassifier as BagNeighborsClassifier
from ._numerics.validation import ConcentrationWarning as ConcentrationWarning
from ._plotting import plot_directions as plot_directions
from ._ranking import nearest_neighbors as nearest_neighbors
from ._reduction import reduce_mixture as reduce_mixture
from ._reduction import reduction_path as reduction_path
from ._selection import select_mixture as select_mixture
from ._special import estimate_concentration as estimate_concentration
from ._special import log_normalizer as log_normalizer
from ._special import mean_resultant_length as mean_resultant_length
from .storage.distributions import load_mixture as load_mixture
from .storage.distributions import save_mixture as save_mixture

__version__: str

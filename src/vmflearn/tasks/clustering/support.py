"""A fitted mixture with the evidence for it, which is all that the choice of K needs of a fit."""

import warnings
from dataclasses import dataclass
from typing import Any, Self

from numpy.typing import NDArray

from vmflearn._distribution import VonMisesFisher
from vmflearn._em import VonMisesFisherMixture
from vmflearn._mixture import Mixture
from vmflearn._selection import penalized_criterion


@dataclass(frozen=True)
class Candidate:
    mixture: Mixture
    support: float  # how much lower its Hannan-Quinn criterion is than that of a single vMF

    @classmethod
    def of(cls, em: VonMisesFisherMixture, X: NDArray[Any]) -> Self:
        with warnings.catch_warnings(action="ignore"):  # The mixture's own fit has warned of a capped κ.
            single = Mixture(VonMisesFisher.fit(X, bias_correction=False))
        return cls(em.mixture_, single.hqic(X) - penalized_criterion(em, X, "hqic"))

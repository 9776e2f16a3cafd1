"""The studies, and all their figures in the report's order."""

from collections.abc import Collection

from vmflearn.studies.common.offer import Figure
from vmflearn.studies.images import offer as images
from vmflearn.studies.simulations import offer as simulations
from vmflearn.studies.text import offer as text

OFFERS = {"simulations": simulations.OFFER, "text": text.OFFER, "images": images.OFFER}


def figures_of(studies: Collection[str]) -> list[Figure]:
    figures = [figure.among(studies) for study in studies for figure in OFFERS[study].figures]
    return sorted(figures, key=lambda figure: (figure.is_extra, figure.name))

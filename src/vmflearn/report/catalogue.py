"""The studies, and all their figures in the report's order."""

from collections.abc import Collection

from vmflearn.studies.common.report_spec import Figure
from vmflearn.studies.images import report_spec as images
from vmflearn.studies.simulations import report_spec as simulations
from vmflearn.studies.text import report_spec as text

REPORT_SPECS = {"simulations": simulations.REPORT_SPEC, "text": text.REPORT_SPEC, "images": images.REPORT_SPEC}


def figures_of(studies: Collection[str]) -> list[Figure]:
    figures = [figure.among(studies) for study in studies for figure in REPORT_SPECS[study].figures]
    return sorted(figures, key=lambda figure: (figure.is_extra, figure.name))

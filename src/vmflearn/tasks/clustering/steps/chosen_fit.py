"""The file of the fit at the chosen K."""

from pathlib import Path

import numpy as np
import pandas as pd

from vmflearn._mixture import Mixture
from vmflearn.storage.distributions import load_fits, save_fits
from vmflearn.storage.files import digest
from vmflearn.tasks.clustering.choice import Choice
from vmflearn.tasks.clustering.model import Fit
from vmflearn.tasks.common.typicality import Calibration


def save_fit(path: Path, fit: Fit) -> None:
    save_fits(
        path,
        fit.mixture.components,
        {"reason": fit.choice.reason, "curve": fit.choice.curve.to_dict("list")},
        weights=fit.mixture.weights,
        held_out_groups=fit.held_out.groups,
        held_out_cosines=fit.held_out.cosines,
    )


def load_fit(path: Path) -> Fit:
    components, stored = load_fits(path)
    return Fit(
        Mixture(components, stored["weights"]),
        Calibration(stored["held_out_groups"], stored["held_out_cosines"]),
        Choice(len(components), stored.meta["reason"], pd.DataFrame(stored.meta["curve"])),
    )


def fit_id(mixture: Mixture) -> str:
    """Tells this fit from others. It starts with a word, or a spreadsheet might take it for a number."""
    # Few numbers with few digits, so that another machine's rounding seldom changes it.
    outline = np.column_stack([mixture.weights, mixture.components.means.sum(axis=1)]).round(2)
    return f"fit-{digest(outline.tolist())[:10]}"

from pathlib import Path

import pandas as pd

from vmflearn.storage.tables import save_parts
from vmflearn.studies.simulations.four_modes import bic_curves
from vmflearn.studies.simulations.four_types import FourTypes


def run(part: Path, first: int, last: int, types: dict[str, int], modes: dict[str, int]) -> None:
    draws = range(first, last + 1)
    save_parts(
        part,
        type_separation=pd.concat(FourTypes(draw=draw, **types).separation() for draw in draws),
        reduction_draws=pd.concat(bic_curves(draw=draw, **modes) for draw in draws),
    )

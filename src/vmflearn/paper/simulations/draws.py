"""The jobs of the simulations: the first draw for Figures 1 to 4, and the many draws that the verdicts need."""

from pathlib import Path

import pandas as pd

from vmflearn.paper.simulations import circle, four_modes
from vmflearn.paper.simulations.four_modes import ModeSettings, bic_curves
from vmflearn.paper.simulations.four_types import MAPPED, FourTypes, TypeSettings
from vmflearn.storage.tables import join_parts, save_parts


def simulate(seed: int, types: TypeSettings, modes: ModeSettings) -> dict[str, pd.DataFrame]:
    first_draw = FourTypes(seed, 0, types)
    embeddings = first_draw.embed()
    return {
        "interpolation_paths": circle.densities(),
        "interpolation_modes": circle.modes(),
        "type_densities": first_draw.examples(),
        "type_parameters": first_draw.parameters(),
        "type_embeddings": embeddings[embeddings["distance"].isin(MAPPED)],
        "reduction_density": four_modes.density(),
        "reduction_sample": four_modes.sample(seed, 0, modes.sample_size),
        "reduction_bic": bic_curves(seed, 0, modes).drop(columns=["draw", "farthest_mode", "imbalance"]),
    }


def repeat_simulations(
    part: Path, first: int, last: int, last_varied: int, seed: int, types: TypeSettings, modes: ModeSettings
) -> None:
    """The draws up to `last_varied` also try other readings of the paper, which take most of the time."""
    draws = range(first, last + 1)
    save_parts(
        part,
        type_separation=pd.concat(FourTypes(seed, draw, types, draw <= last_varied).separation() for draw in draws),
        reduction_draws=pd.concat(bic_curves(seed, draw, modes) for draw in draws),
    )


def vary_reduction(seed: int, seeds: int, modes: ModeSettings) -> dict[str, pd.DataFrame]:
    readings = four_modes.other_interpretations(seed, seeds, modes.sample_size, modes.max_components, modes.restarts)
    return {"reduction_readings": readings}


def tabulate_simulations(parts: list[Path]) -> dict[str, pd.DataFrame]:
    """Join all draws, and add the comparison of WL with the true Wasserstein distance, which has no draws."""
    joined = {name: join_parts(parts, name) for name in ("type_separation", "reduction_draws")}
    return joined | {"wasserstein": circle.ratios(), "wasserstein_bounds": circle.bounds()}

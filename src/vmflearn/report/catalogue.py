"""Which figures there are, and which tables lie behind them. The workflow reads this, so it imports little."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    experiment: str
    module: str  # in report/figures/
    tables: tuple[str, ...]  # the arguments of its `draw`
    summary: tuple[str, ...] = ()  # further tables that the report shows beneath it
    is_extra: bool = False

    @property
    def shown(self) -> tuple[str, ...]:
        return self.summary + self.tables


CATALOGUE = {
    "figure1_interpolation": Figure("simulations", "interpolation", ("interpolation_paths",), ("interpolation_modes",)),
    "figure2_four_types": Figure("simulations", "four_types", ("type_densities",)),
    "figure3_mds": Figure("simulations", "type_maps", ("type_parameters", "type_embeddings")),
    "figure4_reduction": Figure(
        "simulations", "four_modes", ("reduction_bic", "reduction_density", "reduction_sample"), ("reduction_readings",)
    ),
    "figure5_text_projection": Figure("text", "text_projection", ("text_projection",)),
    "figure6_text_scores": Figure("text", "text_scores", ("text_summary",), ("text_splits", "text_monte_carlo")),
    "figure7_image_projection": Figure("images", "image_projection", ("image_projection",)),
    "figure8_image_scores": Figure("images", "image_scores", ("image_scores", "image_repeats")),
    "extra1_mds_variants": Figure("simulations", "mds_variants", ("type_separation", "type_embeddings"), is_extra=True),
    "extra2_concentration": Figure(
        "text",
        "concentration",
        ("concentration_weights", "concentration_share", "concentration_by_length"),
        is_extra=True,
    ),
    "extra3_wasserstein": Figure("simulations", "wasserstein", ("wasserstein",), is_extra=True),
    "extra4_greedy_variants": Figure("images", "greedy_variants", ("greedy_variants",), is_extra=True),
}

# The tables from which the verdicts are computed.
EVIDENCE_TABLES = {
    "simulations": ("interpolation_modes", "type_separation", "reduction_draws"),
    "text": ("text_documents", "text_scores", "text_splits"),
    "images": ("image_repeats",),
}

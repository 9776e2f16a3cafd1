"""The figures of this study, and the tables behind its claims."""

from vmflearn.studies.common.report_spec import Figure, ReportSpec

FIGURES = [
    Figure(
        "figure1_interpolation",
        "simulations.figures.interpolation",
        ("interpolation_paths",),
        "Figure 1. Paths between two distributions",
        "Two von Mises densities on the circle, and the densities on the way from one to the other under each "
        "geometry.",
        summary=("interpolation_modes",),
    ),
    Figure(
        "figure2_four_types",
        "simulations.figures.four_types",
        ("type_densities",),
        "Figure 2. The four types",
        "Densities of the first few distributions of each type. As in the paper, north is the angle zero.",
    ),
    Figure(
        "figure3_mds",
        "simulations.figures.type_maps",
        ("type_parameters", "type_embeddings"),
        "Figure 3. MDS of the four types",
        "The first draw of {simulations[per_type]} distributions per type, and classical MDS of their WL and L2 "
        "distances. L2 is estimated from {simulations[monte_carlo_points]:,} uniform points for each pair.",
    ),
    Figure(
        "figure4_reduction",
        "simulations.figures.four_modes",
        ("reduction_bic", "reduction_density", "reduction_sample"),
        "Figure 4. Reducing a mixture on the circle",
        "The first draw of {simulations[sample_size]} points. Direct fits are the best of {simulations[restarts]} "
        "starts, run as in the authors' notebook; every reduction starts from the fit with "
        "{simulations[max_components]} components. The readings table repeats this over {simulations[seeds]} draws, "
        "also with other ways to run EM and with moment-matched merges.",
        summary=("reduction_readings",),
    ),
    Figure(
        "extra1_mds_variants",
        "simulations.figures.mds_variants",
        ("type_separation", "type_embeddings"),
        "Extra figure 1. Which choices give the published Figure 3",
        "The authors' public notebook measures chords, not arcs; leaves a factor e^κ on each density; draws 100 "
        "points for each pair; and takes κ near 1 and 5. Points are the first draw; numbers are median silhouettes "
        "over {simulations[seeds]} draws. The table also tries these choices singly, and its rows with mds = none "
        "score the distance matrix itself.",
    ),
    Figure(
        "extra3_wasserstein",
        "simulations.figures.wasserstein",
        ("wasserstein", "wasserstein_bounds"),
        "Extra figure 3. WL against the true Wasserstein distance",
        "WL can stand in for optimal transport where the ratio is near one. Above one it overstates the cost, because "
        "spread-out mass need not all move the whole angle. Top: solved exactly. Bottom left: between Gelbrich's lower "
        "bound and the cost of an explicit coupling, for equal κ one radian apart; documents have their own angles, "
        "and stand at the geometric mean of their κ.",
        from_text=("text_wasserstein", "text_gelbrich"),
    ),
]
EVIDENCE = ["interpolation_modes", "type_separation", "reduction_draws"]

REPORT_SPEC = ReportSpec(FIGURES, EVIDENCE)

"""The figures of this study, the tables behind its claims, and where it departs from the paper."""

from vmflearn.studies.common.offer import Figure, Offer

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
        "distances. L2 is estimated from {simulations[monte_carlo_points]:,} uniform points.",
    ),
    Figure(
        "figure4_reduction",
        "simulations.figures.four_modes",
        ("reduction_bic", "reduction_density", "reduction_sample"),
        "Figure 4. Reducing a mixture on the circle",
        "The first draw of {simulations[sample_size]} points. Direct fits are the best of {simulations[restarts]} "
        "starts; every reduction starts from the fit with {simulations[max_components]} components. The readings "
        "table repeats this over {simulations[seeds]} draws, also from a less likely fit with broad components and "
        "with moment-matched merges.",
        summary=("reduction_readings",),
    ),
    Figure(
        "extra1_mds_variants",
        "simulations.figures.mds_variants",
        ("type_separation", "type_embeddings"),
        "Extra figure 1. Which choices give the published Figure 3",
        "The authors' public notebook measures chords, not arcs, and leaves a factor e^κ on each density. Points are "
        "the first draw; numbers are medians over {simulations[seeds]} draws. The gap ratio compares the distance "
        "between the two low types with that between the two high types: near zero, the low types look like one "
        "cluster. Rows of the table with mds = none score the distance matrix itself.",
    ),
    Figure(
        "extra3_wasserstein",
        "simulations.figures.wasserstein",
        ("wasserstein",),
        "Extra figure 3. WL against the true Wasserstein distance",
        "On the circle, optimal transport can be solved exactly. WL can stand in for it where the ratio is near one. "
        "Above one, WL overstates the cost, because spread-out mass need not all move the whole angle.",
    ),
]
EVIDENCE = ["interpolation_modes", "type_separation", "reduction_draws"]
DEPARTURES = [
    "The paper gives no parameters for Figure 1; they come from the authors' notebook.",
    "Single linkage and k-medoids reduce the largest fit to each K in one pass, as Section 4.2 defines them. Section "
    "5.1 could also be read as removing one component at a time.",
    "EM starts from k-means++, and prefers a start in which no component has collapsed onto a point.",
]

OFFER = Offer(FIGURES, EVIDENCE, DEPARTURES)

"""The report's prose. Braces are filled from the run's settings."""

CAPTIONS = {
    "figure1_interpolation": (
        "Figure 1. Paths between two distributions",
        "Two von Mises densities on the circle, and the densities on the way from one to the other under each "
        "geometry.",
    ),
    "figure2_four_types": (
        "Figure 2. The four types",
        "Densities of the first few distributions of each type. As in the paper, north is the angle zero.",
    ),
    "figure3_mds": (
        "Figure 3. MDS of the four types",
        "The first draw of {simulations[per_type]} distributions per type, and classical MDS of their WL and L2 "
        "distances. L2 is estimated from {simulations[monte_carlo_points]:,} uniform points.",
    ),
    "figure4_reduction": (
        "Figure 4. Reducing a mixture on the circle",
        "The first draw of {simulations[sample_size]} points. Direct fits are the best of {simulations[restarts]} "
        "starts; every reduction starts from the fit with {simulations[max_components]} components. The "
        "readings table repeats this over {simulations[seeds]} draws, also from a less likely fit with broad "
        "components and with moment-matched merges.",
    ),
    "figure5_text_projection": (
        "Figure 5. Documents in the plane",
        "{text[projection_size]:,} random documents, each a vMF fit to its sentence vectors, placed by their WL "
        "distances and coloured by label.",
    ),
    "figure6_text_scores": (
        "Figure 6. Classifying documents",
        "{text[repeats]} splits into {text[train_size]:,} training and {text[test_size]:,} test documents. The "
        "Monte Carlo table shows whether that estimate converged. A density integrates to one, so a "
        "median_log_mass far from zero means that the uniform points missed the distributions.",
    ),
    "figure7_image_projection": (
        "Figure 7. Images in the plane",
        "The image vectors, scaled to unit length and coloured by label where there is one.",
    ),
    "figure8_image_scores": (
        "Figure 8. Clustering images",
        "Every fit is the best of {images[restarts]} starts, repeated {images[repeats]} times. Reductions start "
        "from the fit with {images[max_components]} components and are scored without refitting.",
    ),
    "extra1_mds_variants": (
        "Extra figure 1. Which choices give the published Figure 3",
        "The authors' public notebook measures chords, not arcs, and leaves a factor e^κ on each density. Points "
        "are the first draw; numbers are medians over {simulations[seeds]} draws. The gap ratio compares the "
        "distance between the two low types with that between the two high types: near zero, the low types look "
        "like one cluster. Rows of the table with mds = none score the distance matrix itself.",
    ),
    "extra2_concentration": (
        "Extra figure 2. What κ adds to the direction",
        "WL differs from the angle between mean directions only by its κ term. Top: how large that term is, and "
        "how κ depends on a document's length (capped fits left out). Bottom: KNN when the term is scaled, and "
        "when all copies of a text stay on one side of the split.",
    ),
    "extra3_wasserstein": (
        "Extra figure 3. WL against the true Wasserstein distance",
        "On the circle, optimal transport can be solved exactly. WL can stand in for it where the ratio is near "
        "one. Above one, WL overstates the cost, because spread-out mass need not all move the whole angle.",
    ),
    "extra4_greedy_variants": (
        "Extra figure 4. Variants of greedy merging",
        "The paper's greedy method ignores the weights when it picks a pair, and the spread between the two "
        "directions when it merges them. The variants mend one or both. The closed share is left out where the "
        "paper's method has no gap to close.",
    ),
}

DEPARTURES = {
    "simulations": [
        "The paper gives no parameters for Figure 1; they come from the authors' notebook.",
        "Single linkage and k-medoids reduce the largest fit to each K in one pass, as Section 4.2 defines them. "
        "Section 5.1 could also be read as removing one component at a time.",
        "EM starts from k-means++, and prefers a start in which no component has collapsed onto a point.",
    ],
    "text": [
        "Sentences are split by sentencex; the paper names no splitter.",
        "A document whose sentences are all the same has an infinite MLE, so κ is capped at "
        "{text[max_concentration]:,g}.",
        "L2 has a closed form, although the paper says that it has none. It is shown beside the Monte Carlo "
        "estimate, which is stopped at {text[monte_carlo][max_points]:,} points. Both are ranked in logs, because "
        "they overflow.",
        "A tied vote goes to the nearest tied neighbour.",
        "The baselines use Python's libraries, not R's, and learn their features from the training part alone. "
        "Terms found in fewer than {text[min_documents]} training documents are dropped, and XGBoost tries at most "
        "{text[xgboost][bins]} thresholds per feature.",
    ],
    "images": [
        "Silhouettes use the Euclidean distance between unit vectors; the paper names none.",
        "k-means and spherical k-means get as many starts as EM does.",
        "The paper fits once. Further repeats, from other starts, give the intervals.",
    ],
}

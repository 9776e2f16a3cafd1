# Figures 7 and 8, the variants of greedy merging, and the test of isotropy.
SIZES = list(range(IMAGES["min_components"], IMAGES["max_components"] + 1))
REDUCED = [f"{RUN}/mixtures/{method}_{size}.npz" for method in ("greedy", "single", "kmedoids") for size in SIZES]
MIXTURES = [f"{RUN}/mixtures/direct_{size}.npz" for size in SIZES] + REDUCED
FITTING = dict(pick(IMAGES, "restarts", "repeats", "tolerance", "split_merge"), seed=SEED)


use rule job as project_images with:
    """Figure 7: place the images in the plane."""
    input:
        vectors=ITEM_VECTORS,
    output:
        tables("image_projection"),
        layout=f"{WORK}/images/layout.npz",
    log:
        log_of("project_images"),
    # This is the longest job. Started first, it also compiles UMAP for project_documents.
    priority: 10
    params:
        step=step("studies.images.projection:project_images", seed=SEED, projection_size=IMAGES["projection_size"]),


use rule job as fit_clusterings with:
    """Fit a mixture, k-means and spherical k-means for one K."""
    input:
        vectors=ITEM_VECTORS,
    output:
        clusterings=f"{WORK}/images/direct-{{n_components}}.npz",
        mixture=f"{RUN}/mixtures/direct_{{n_components}}.npz",
    log:
        log_of("fit_clusterings-{n_components}"),
    params:
        step=step("tasks.clustering.steps.fitting:fit_clusterings", **FITTING),


use rule job as pick_clusters with:
    """Choose the K whose direct fit is described."""
    input:
        vectors=ITEM_VECTORS,
        records=[f"{WORK}/images/direct-{size}.npz" for size in SIZES],
        mixtures=[f"{RUN}/mixtures/direct_{size}.npz" for size in SIZES],
    output:
        fit=CLUSTER_FIT,
    log:
        log_of("pick_clusters"),
    params:
        step=step("tasks.clustering.steps.choice:pick_clusters", seed=SEED, n_components=IMAGES["components"]),


use rule job as reduce_mixtures with:
    """Reduce the largest mixture to every K, by every method."""
    input:
        vectors=ITEM_VECTORS,
        largest=f"{WORK}/images/direct-{SIZES[-1]}.npz",
    output:
        clusterings=f"{WORK}/images/reduced.npz",
        mixtures=REDUCED,
    log:
        log_of("reduce_mixtures"),
    params:
        step=step("tasks.clustering.steps.reduction:reduce_mixtures", seed=SEED, sizes=SIZES),


use rule job as score_clusterings with:
    """Figure 8: score every clustering by BIC, NMI and silhouette."""
    input:
        vectors=ITEM_VECTORS,
        clusterings=[f"{WORK}/images/direct-{size}.npz" for size in SIZES] + [f"{WORK}/images/reduced.npz"],
    output:
        tables("image_scores", "image_repeats", "greedy_variants"),
    log:
        log_of("score_clusterings"),
    params:
        step=step("tasks.clustering.steps.scoring:score_clusterings"),


use rule job as diagnose_isotropy with:
    """Test whether it is isotropy that makes the mixtures lose to k-means."""
    input:
        vectors=ITEM_VECTORS,
    output:
        tables("isotropy", "isotropy_components"),
    log:
        log_of("diagnose_isotropy"),
    params:
        step=step("studies.images.isotropy:diagnose_isotropy", max_components=IMAGES["max_components"], **FITTING),

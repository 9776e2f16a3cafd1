# What `vmflearn cluster` fits in place of the paper's study: a mixture for each K, and a map.
SIZES = list(range(2, CLUSTER["max_components"] + 1))
MIXTURES = [f"{RUN}/mixtures/direct_{size}.npz" for size in SIZES]

if CLUSTERED == "text":

    use rule job as average_sentences with:
        """Take the mean direction of each document's sentences."""
        input:
            documents=DOCUMENTS,
            sentences=TEXT_VECTORS,
        output:
            vectors=CLUSTERED_VECTORS,
        log:
            log_of("average_sentences"),
        params:
            step=step("tasks.inputs.document_vectors:average_sentences"),


use rule job as map_items with:
    """Place the items in the plane."""
    input:
        vectors=CLUSTERED_VECTORS,
    output:
        layout=f"{WORK}/{CLUSTERED}/layout.npz",
    log:
        log_of("map_items"),
    params:
        step=step("tasks.clustering.steps.layout:map_items", seed=SEED, projection_size=CLUSTER["projection_size"]),


use rule job as fit_mixture with:
    """Fit a mixture for one K."""
    input:
        vectors=CLUSTERED_VECTORS,
    output:
        record=f"{WORK}/{CLUSTERED}/direct-{{n_components}}.npz",
        mixture=f"{RUN}/mixtures/direct_{{n_components}}.npz",
    log:
        log_of("fit_mixture-{n_components}"),
    params:
        step=step(
            "tasks.clustering.steps.fitting:fit_mixture",
            seed=SEED,
            **pick(CLUSTER, "restarts", "shared_concentration"),
        ),

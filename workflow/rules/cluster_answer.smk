# What a user asks of their own texts, images or vectors: which clusters there are, and where new items fall.
if CLUSTERED == "text":
    CLUSTER_TABLES = tables("text_assignments", "text_clusters", "text_merges")
    CLUSTER_PREDICTOR_SETTINGS = predictor_settings("text", "language", "prompt")
else:
    CLUSTER_TABLES = tables("image_assignments", "image_clusters", "image_merges")
    CLUSTER_PREDICTOR_SETTINGS = predictor_settings("images")


use rule job as describe_clusters with:
    """Suggest a K, say what is in each of its clusters, and keep that mixture for `vmflearn predict`."""
    input:
        vectors=CLUSTERED_VECTORS,
        listing=[f"{PICTURES}/images.npz"] if "images.model" in SOURCES else [],
        documents=[DOCUMENTS] if CLUSTERED == "text" else [],
        layout=f"{WORK}/{CLUSTERED}/layout.npz",
        fits=[f"{WORK}/{CLUSTERED}/direct-{size}.npz" for size in SIZES],
        mixtures=[f"{RUN}/mixtures/direct_{size}.npz" for size in SIZES],
    output:
        CLUSTER_TABLES,
        findings=findings(CLUSTERED),
        predictor=predictor(CLUSTERED),
    log:
        log_of("describe_clusters"),
    params:
        step=step(
            "tasks.clustering.steps.clusters:describe_clusters",
            components=CLUSTER["components"] if CLUSTER["enabled"] else IMAGES["components"],
            shared_concentration=CLUSTER["enabled"] and CLUSTER["shared_concentration"],
            seed=SEED,
            settings=CLUSTER_PREDICTOR_SETTINGS,
        ),

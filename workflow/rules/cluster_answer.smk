# What a user asks of their own texts, images or vectors: which clusters there are, and where new items fall.
ARE_TEXTS = CLUSTERED == "text"


use rule job as describe_clusters with:
    """Suggest a K, say what is in each of its clusters, and keep that mixture for `vmflearn predict`."""
    input:
        vectors=item_vectors(),
        listing=[f"{PICTURES}/images.npz"] if "images.model" in SOURCES else [],
        documents=[DOCUMENTS] if ARE_TEXTS else [],
        layout=f"{WORK}/{CLUSTERED}/layout.npz",
        fits=[f"{WORK}/{CLUSTERED}/direct-{size}.npz" for size in SIZES],
        mixtures=[f"{RUN}/mixtures/direct_{size}.npz" for size in SIZES],
    output:
        tables(*(f"{'text' if ARE_TEXTS else 'image'}_{name}" for name in ("assignments", "clusters", "merges"))),
        findings=findings(CLUSTERED),
        predictor=predictor(CLUSTERED),
    log:
        log_of("describe_clusters"),
    params:
        step=step(
            "tasks.clustering.clusters:describe_clusters",
            components=(CLUSTER if CLUSTER["enabled"] else IMAGES)["components"],
            shared_concentration=CLUSTER["enabled"] and CLUSTER["shared_concentration"],
            seed=SEED,
            settings=predictor_settings(CLUSTERED, *(["language", "prompt"] if ARE_TEXTS else [])),
        ),

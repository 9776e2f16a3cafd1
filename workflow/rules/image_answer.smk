# What a user asks of their own images: which clusters there are, and where new ones fall.
DIRECT = [f"{RUN}/mixtures/direct_{size}.npz" for size in SIZES]


use rule job as describe_clusters with:
    """Suggest a K, and say what is in each of its clusters."""
    input:
        vectors=IMAGE_VECTORS,
        listing=[f"{PICTURES}/images.npz"] if "images.model" in SOURCES else [],
        fits=[f"{WORK}/images/direct-{size}.npz" for size in SIZES],
        mixtures=DIRECT,
    output:
        tables("image_assignments", "image_clusters", "image_merges"),
        findings=findings("images"),
    log:
        log_of("describe_clusters"),
    params:
        step=step("tasks.clustering.clusters", components=IMAGES["components"]),


use rule job as save_image_predictor with:
    """Keep the suggested mixture with its model's record, for `vmflearn predict`."""
    input:
        vectors=IMAGE_VECTORS,
        clusters=table("image_clusters"),
        mixtures=DIRECT,
    output:
        predictor=predictor("images"),
    log:
        log_of("save_image_predictor"),
    localrule: True
    params:
        step=step("tasks.clustering.predictor", settings=predictor_settings("images")),

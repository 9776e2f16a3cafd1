# Section 5.3: from the images to Figures 7 and 8, the variants of greedy merging, and the test of isotropy.
IMAGES = CONFIG["images"]
IMAGE_EMBEDDER = SOURCES.embedder("images")  # None if the vectors are given
PICTURES = f"{WORK}/images/listing.npz"
SAMPLE = dict(pick(IMAGES, "label_names", "sample_size"), reading=reading_of("images", IMAGES))
SAMPLE["seed"] = SEED if IMAGES["sample_size"] else None
FITTING = dict(pick(IMAGES, "restarts", "repeats", "tolerance", "split_merge"), seed=SEED)
SIZES = range(IMAGES["min_components"], IMAGES["max_components"] + 1)
DIRECT_FITS = [f"{WORK}/images/direct-{size}.npz" for size in SIZES]
DIRECT_MIXTURES = [f"{RUN}/mixtures/direct_{size}.npz" for size in SIZES]
REDUCED_MIXTURES = [
    f"{RUN}/mixtures/{method}_{size}.npz" for method in ("greedy", "single", "kmedoids") for size in SIZES
]


if IMAGE_EMBEDDER:

    use rule job as read_images with:
        """Draw the sample of images, passing over broken ones."""
        input:
            SOURCES.manifests("images.data"),
        output:
            listing=PICTURES,
        log:
            log_of("read_images"),
        priority: 20  # The embedding waits for it.
        params:
            step=step(
                "paper/inputs.py:read_images",
                data=SOURCES.data["images.data"],
                paper=paper_data_to_sort("images"),
                **SAMPLE,
            ),

    use rule embedding_job as embed_images with:
        """Check the device against the CPU, and embed some shards of the images into the vector store."""
        input:
            SOURCES.manifests("images.model"),
            listing=PICTURES,
        output:
            receipt=temp(receipt("images")),
        log:
            log_of("embed_images-{job}-of-{jobs}"),
        params:
            step=step("embedding/shards.py:embed_shards", embedder=IMAGE_EMBEDDER, shards=IMAGES["shards"]),
            untracked=placement("embed_images"),

    use rule job as gather_image_vectors with:
        """Take the vectors of the sample from the store."""
        input:
            listing=PICTURES,
            receipts=receipts("images", "gather_image_vectors"),
        output:
            vectors=VECTORS["images"],
        log:
            log_of("gather_image_vectors"),
        localrule: True
        params:
            step=step("embedding/shards.py:gather_vectors", embedder=IMAGE_EMBEDDER),

else:

    use rule job as import_vectors with:
        """Take vectors from a file, in place of images and a model."""
        output:
            vectors=VECTORS["images"],
        log:
            log_of("import_vectors"),
        priority: 10  # project_images waits for it.
        localrule: True
        params:
            step=step("paper/inputs.py:import_vectors", source=SOURCES.data["images.vectors"], **SAMPLE),


use rule job as project_images with:
    """Figure 7: place the images in the plane."""
    input:
        vectors=VECTORS["images"],
    output:
        tables("image_projection"),
        layout=f"{WORK}/images/layout.npz",
    log:
        log_of("project_images"),
    # This is a long job. Started first, it also compiles UMAP for project_documents.
    priority: 10
    params:
        step=step("paper/projection.py:project_images", seed=SEED, projection_size=IMAGES["projection_size"]),


use rule job as fit_clusterings with:
    """Figure 8: fit a mixture, k-means and spherical k-means for one K."""
    input:
        vectors=VECTORS["images"],
    output:
        clusterings=f"{WORK}/images/direct-{{n_components}}.npz",
        mixture=f"{RUN}/mixtures/direct_{{n_components}}.npz",
    log:
        log_of("fit_clusterings-{n_components}"),
    params:
        step=step("paper/images/mixtures.py:fit_clusterings", **FITTING),


use rule job as score_clusterings with:
    """Figure 8: reduce the largest mixture to every K, and score every clustering by BIC, NMI and silhouette."""
    input:
        vectors=VECTORS["images"],
        direct=DIRECT_FITS,
    output:
        tables("image_scores", "image_repeats", "greedy_variants"),
        mixtures=REDUCED_MIXTURES,
    log:
        log_of("score_clusterings"),
    params:
        step=step("paper/images/mixtures.py:score_clusterings", seed=SEED),


use rule job as diagnose_isotropy with:
    """Test whether it is isotropy that makes the mixtures lose to k-means."""
    input:
        vectors=VECTORS["images"],
    output:
        tables("isotropy", "isotropy_components"),
    log:
        log_of("diagnose_isotropy"),
    params:
        step=step("paper/images/isotropy.py:diagnose_isotropy", max_components=IMAGES["max_components"], **FITTING),


use rule job as describe_clusters with:
    """Choose one of the direct fits, say what is in its clusters, and keep them for `vmflearn predict`."""
    input:
        vectors=VECTORS["images"],
        listing=PICTURES if IMAGE_EMBEDDER else [],
        direct=DIRECT_FITS,
        mixtures=DIRECT_MIXTURES,
        layout=f"{WORK}/images/layout.npz",
    output:
        tables("image_assignments", "image_clusters", "image_merges", "cluster_choice", "cluster_names"),
        figures=figures("cluster_map", "cluster_sizes") if CONFIG["own_data"] else [],
        findings=f"{WORK}/images/findings.json",
        predictor=f"{RUN}/predictors/images.npz",
    log:
        log_of("describe_clusters"),
    params:
        step=step(
            "paper/answers.py:describe_clusters",
            seed=SEED,
            n_components=IMAGES["components"],
            embedder=IMAGE_EMBEDDER,
            description=description("images") if CONFIG["own_data"] else None,
        ),


use rule job as draw_images with:
    """Figures 7 and 8, and extra figures 4 and 6."""
    input:
        tables=csv(
            "image_projection", "image_scores", "image_repeats", "greedy_variants", "isotropy", "isotropy_components"
        ),
        vectors=VECTORS["images"],
    output:
        figures=figures("figure7_image_projection", "figure8_image_scores", "extra4_greedy_variants", "extra6_isotropy"),
    log:
        log_of("draw_images"),
    localrule: True
    params:
        step=step("paper/images/figures.py:draw", description=description("images")),

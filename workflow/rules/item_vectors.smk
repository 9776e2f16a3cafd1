# One vector for each item: an embedded image, or a given vector. The settings of both are under `images`.
# Embeddings live in the cache, where all runs share them.
IMAGES = CONFIG["images"]
SAMPLE_SEED = SEED if IMAGES["sample_size"] else None

if "images.model" in SOURCES:
    IMAGE_SAMPLE = dict(
        data=source("images.data"),
        reading={key: value for key, value in reading("images").items() if key != "vector_column"},
        label_names=IMAGES["label_names"],
        sample_size=IMAGES["sample_size"],
        seed=SAMPLE_SEED,
        paper=paper_data_to_sort("images"),
    )
    IMAGE_ENCODER = dict(model=source("images.model"), precision=EMBEDDING["precision"])
    PICTURES = SOURCES.folder(
        "images", ["tasks.inputs.pictures", "tasks.inputs.gathering"], [IMAGE_SAMPLE, IMAGE_ENCODER, IMAGES["shards"]]
    )
    ITEM_VECTORS = f"{PICTURES}/vectors.npz"
    IMAGE_SHARDS = count_shards(PICTURES, "images")

    use rule job as read_images with:
        """Draw the sample of images, passing over broken ones."""
        input:
            manifests=SOURCES.manifests_of("images.data"),
        output:
            listing=f"{PICTURES}/images.npz",
        log:
            log_of("read_images", PICTURES),
        params:
            step=step("tasks.inputs.pictures:read_images", **IMAGE_SAMPLE),

    use rule job as check_image_model with:
        """Check the model, and the device against the CPU, on a few images."""
        input:
            listing=f"{PICTURES}/images.npz",
            manifests=SOURCES.manifests_of("images.model"),
        output:
            check=f"{PICTURES}/check.json",
        log:
            log_of("check_image_model", PICTURES),
        params:
            step=step("tasks.inputs.pictures:check_image_model", encoder=IMAGE_ENCODER),
            untracked=check_placement,

    use rule shard as embed_images with:
        """Embed one shard of the images."""
        input:
            listing=f"{PICTURES}/images.npz",
            check=f"{PICTURES}/check.json",
            manifests=SOURCES.manifests_of("images.model"),
        output:
            vectors=temp(f"{PICTURES}/shard-{{shard}}-of-{IMAGE_SHARDS}.npz"),
        log:
            log_of("embed_images-{shard}", PICTURES),
        params:
            step=step("tasks.inputs.pictures:embed_images", encoder=IMAGE_ENCODER, shards=IMAGE_SHARDS),

    use rule job as gather_image_vectors with:
        """Join the shards into the vectors of the sample."""
        input:
            listing=f"{PICTURES}/images.npz",
            check=f"{PICTURES}/check.json",
            shards=[f"{PICTURES}/shard-{shard}-of-{IMAGE_SHARDS}.npz" for shard in range(IMAGE_SHARDS)],
        output:
            vectors=ITEM_VECTORS,
        log:
            log_of("gather_vectors", PICTURES),
        localrule: True
        params:
            step=step("tasks.inputs.gathering:gather_vectors"),

else:
    ITEM_VECTORS = f"{WORK}/images/vectors.npz"

    use rule job as import_item_vectors with:
        """Take vectors from a file, in place of images and a model."""
        output:
            vectors=ITEM_VECTORS,
        log:
            log_of("import_item_vectors"),
        priority: 10  # project_images waits for it.
        localrule: True
        params:
            step=step(
                "tasks.inputs.given_item_vectors:import_item_vectors",
                source=source("images.vectors"),
                reading=reading("images"),
                label_names=IMAGES["label_names"],
                sample_size=IMAGES["sample_size"],
                seed=SAMPLE_SEED,
            ),


use rule job as describe_items with:
    """Tell whether the items and their model are the paper's."""
    input:
        documents=ITEM_VECTORS,
        vectors=ITEM_VECTORS,
    output:
        origin=origin("images"),
    log:
        log_of("describe_items"),
    localrule: True
    params:
        step=step("studies.common.paper:describe_inputs", description=description("images")),

# From images to vectors. Embeddings live in the cache, where all runs share them.
IMAGES = CONFIG["images"]
SAMPLE_SEED = SEED if IMAGES["sample_size"] else None

if "images.model" in SOURCES:
    COLLECTION, IMAGE_MODEL = SOURCES["images.data"], SOURCES["images.model"]
    IMAGE_READING = {key: value for key, value in reading("images").items() if key != "vector_column"}
    IMAGE_ENCODER = dict(model=IMAGE_MODEL.settings, precision=EMBEDDING["precision"])
    PICTURES = SOURCES.folder(
        "images",
        ["tasks.inputs.pictures", "encoders.gathering"],
        COLLECTION.settings,
        SAMPLE_SEED,
        paper_data("images"),
        IMAGE_ENCODER,
        IMAGE_READING,
        pick(IMAGES, "label_names", "sample_size", "shards"),
    )
    IMAGE_VECTORS = f"{PICTURES}/vectors.npz"

    use rule job as read_images with:
        """Draw the sample of images, passing over broken ones."""
        input:
            manifests=COLLECTION.manifests,
        output:
            listing=f"{PICTURES}/images.npz",
        log:
            log_of("read_images", PICTURES),
        params:
            step=step(
                "tasks.inputs.pictures:read_images",
                data=COLLECTION.settings,
                reading=IMAGE_READING,
                label_names=IMAGES["label_names"],
                sample_size=IMAGES["sample_size"],
                seed=SAMPLE_SEED,
                paper=paper_data("images"),
            ),

    use rule job as check_image_model with:
        """Check the model, and the device against the CPU, on a few images."""
        input:
            listing=f"{PICTURES}/images.npz",
            manifests=IMAGE_MODEL.manifests,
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
            manifests=IMAGE_MODEL.manifests,
        output:
            vectors=temp(f"{PICTURES}/shard-{{shard}}.npz"),
        log:
            log_of("embed_images-{shard}", PICTURES),
        params:
            step=step("tasks.inputs.pictures:embed_images", encoder=IMAGE_ENCODER, shards=IMAGES["shards"]),

    use rule job as gather_image_vectors with:
        """Join the shards into the vectors of the sample."""
        input:
            listing=f"{PICTURES}/images.npz",
            check=f"{PICTURES}/check.json",
            shards=[f"{PICTURES}/shard-{shard}.npz" for shard in range(IMAGES["shards"])],
        output:
            vectors=IMAGE_VECTORS,
        log:
            log_of("gather_vectors", PICTURES),
        localrule: True
        params:
            step=step("encoders.gathering:gather_vectors"),

else:
    IMAGE_VECTORS = f"{WORK}/images/vectors.npz"

    use rule job as import_image_vectors with:
        """Take vectors from a file, in place of images and a model."""
        output:
            vectors=IMAGE_VECTORS,
        log:
            log_of("import_image_vectors"),
        priority: 10  # project_images waits for it.
        localrule: True
        params:
            step=step(
                "tasks.inputs.given_image_vectors:import_image_vectors",
                source=SOURCES["images.vectors"].settings,
                reading=reading("images"),
                label_names=IMAGES["label_names"],
                sample_size=IMAGES["sample_size"],
                seed=SAMPLE_SEED,
            ),


use rule job as describe_images with:
    """Tell whether the images and their model are the paper's."""
    input:
        documents=IMAGE_VECTORS,
        vectors=IMAGE_VECTORS,
    output:
        origin=origin("images"),
    log:
        log_of("describe_images"),
    localrule: True
    params:
        step=step("studies.common.paper:describe_inputs", description=description("images")),

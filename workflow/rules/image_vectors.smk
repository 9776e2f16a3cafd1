# From images to vectors. Embeddings live in the cache, where all runs share them.
SAMPLING = pick(IMAGES, "label_names", "sample_size") | {"seed": SEED if IMAGES["sample_size"] else None}

if "images.model" in SOURCES:
    IMAGE_MODEL = SOURCES["images.model"]
    IMAGE_ENCODER = {"model": IMAGE_MODEL.settings, "precision": EMBEDDING["precision"]}
    LISTING = SAMPLING | {"data": SOURCES["images.data"].settings}
    PICTURES = SOURCES.folder(
        "images",
        ["read_images", "check_image_model", "embed_images", "gather_vectors"],
        LISTING,
        IMAGE_ENCODER,
        IMAGES["shards"],
    )
    IMAGE_VECTORS = f"{PICTURES}/vectors.npz"

    rule read_images:
        input:
            manifests=SOURCES["images.data"].manifests,
        output:
            listing=f"{PICTURES}/images.npz",
        log:
            f"{PICTURES}/logs/read_images.log",
        priority: 90
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            **cost("read_images"),
        params:
            **step("read_images", LISTING),
        shell:
            "{params.call} {log:q}"

    rule check_image_model:
        input:
            listing=f"{PICTURES}/images.npz",
            manifests=IMAGE_MODEL.manifests,
        output:
            check=f"{PICTURES}/check.json",
        log:
            f"{PICTURES}/logs/check_image_model.log",
        priority: 90
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            **cost("check_image_model"),
        params:
            **step("check_image_model", IMAGE_ENCODER, check_placement),
        shell:
            "{params.call} {log:q}"

    rule embed_images:
        input:
            listing=f"{PICTURES}/images.npz",
            check=f"{PICTURES}/check.json",
            manifests=IMAGE_MODEL.manifests,
        output:
            vectors=temp(f"{PICTURES}/shard-{{shard}}.npz"),
        log:
            f"{PICTURES}/logs/embed_images-{{shard}}.log",
        conda:
            ENVIRONMENT
        threads: shard_threads
        resources:
            **shard_cost("embed_images"),
        params:
            **step("embed_images", IMAGE_ENCODER | pick(IMAGES, "shards"), placement),
        shell:
            "{params.call} {log:q}"

    rule gather_image_vectors:
        input:
            listing=f"{PICTURES}/images.npz",
            check=f"{PICTURES}/check.json",
            shards=[f"{PICTURES}/shard-{shard}.npz" for shard in range(IMAGES["shards"])],
        output:
            vectors=IMAGE_VECTORS,
        log:
            f"{PICTURES}/logs/gather_vectors.log",
        localrule: True
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            **cost("gather_image_vectors"),
        params:
            **step("gather_vectors"),
        shell:
            "{params.call} {log:q}"

else:
    IMAGE_VECTORS = f"{WORK}/images/vectors.npz"

    rule import_image_vectors:
        output:
            vectors=IMAGE_VECTORS,
        log:
            f"{LOGS}/import_image_vectors.log",
        localrule: True
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            **cost("import_image_vectors"),
        params:
            **step("import_image_vectors", SAMPLING | {"source": SOURCES["images.vectors"].settings}),
        shell:
            "{params.call} {log:q}"

# From a table of texts to sentence vectors. The results live in the cache, where all runs share them.
TEXT = CONFIG["text"]

if "text.data" in SOURCES:
    READING = dict(
        data=source("text.data"),
        reading=reading("text"),
        label_names=TEXT["label_names"],
        paper=paper_data_to_sort("text"),
        sample_size=TEXT["sample_size"],
        seed=SEED if TEXT["sample_size"] else None,
    )
    CORPUS = SOURCES.folder("documents", ["tasks.inputs.documents"], READING)
    DOCUMENTS = f"{CORPUS}/documents.npz"

    use rule job as read_documents with:
        """Read the texts and their labels."""
        input:
            manifests=SOURCES.manifests_of("text.data"),
        output:
            documents=DOCUMENTS,
        log:
            log_of("read_documents", CORPUS),
        localrule: True
        params:
            step=step("tasks.inputs.documents:read_documents", **READING),

else:
    DOCUMENTS = f"{WORK}/text/documents.npz"

    use rule job as import_documents with:
        """Take the labels from a file of vectors, where there is no table."""
        output:
            documents=DOCUMENTS,
        log:
            log_of("import_documents"),
        localrule: True
        params:
            step=step(
                "tasks.inputs.given_sentence_vectors:import_documents",
                source=source("text.vectors"),
                label_names=TEXT["label_names"],
            ),


if "text.model" in SOURCES:
    SENTENCE_ENCODER = dict(model=source("text.model"), precision=EMBEDDING["precision"], prompt=TEXT["prompt"])
    SENTENCES = SOURCES.folder(
        "sentences",
        ["tasks.inputs.sentences", "tasks.inputs.gathering"],
        [Path(CORPUS).name, SENTENCE_ENCODER, TEXT["language"], TEXT["shards"]],
    )
    TEXT_VECTORS = f"{SENTENCES}/vectors.npz"
    TEXT_SHARDS = count_shards(SENTENCES, "text")

    use rule job as split_sentences with:
        """Split the documents into sentences."""
        input:
            documents=DOCUMENTS,
        output:
            listing=f"{SENTENCES}/sentences.npz",
        log:
            log_of("split_sentences", SENTENCES),
        localrule: True
        params:
            step=step("tasks.inputs.sentences:split_sentences", language=TEXT["language"]),

    use rule job as check_sentence_model with:
        """Check the model, and the device against the CPU, on a few sentences."""
        input:
            listing=f"{SENTENCES}/sentences.npz",
            manifests=SOURCES.manifests_of("text.model"),
        output:
            check=f"{SENTENCES}/check.json",
        log:
            log_of("check_sentence_model", SENTENCES),
        params:
            step=step("tasks.inputs.sentences:check_sentence_model", encoder=SENTENCE_ENCODER),
            untracked=check_placement,

    use rule shard as embed_sentences with:
        """Embed one shard of the sentences."""
        input:
            listing=f"{SENTENCES}/sentences.npz",
            check=f"{SENTENCES}/check.json",
            manifests=SOURCES.manifests_of("text.model"),
        output:
            vectors=temp(f"{SENTENCES}/shard-{{shard}}-of-{TEXT_SHARDS}.npz"),
        log:
            log_of("embed_sentences-{shard}", SENTENCES),
        params:
            step=step("tasks.inputs.sentences:embed_sentences", encoder=SENTENCE_ENCODER, shards=TEXT_SHARDS),

    use rule job as gather_sentence_vectors with:
        """Join the shards into the vectors of each document."""
        input:
            listing=f"{SENTENCES}/sentences.npz",
            check=f"{SENTENCES}/check.json",
            shards=[f"{SENTENCES}/shard-{shard}-of-{TEXT_SHARDS}.npz" for shard in range(TEXT_SHARDS)],
        output:
            vectors=TEXT_VECTORS,
        log:
            log_of("gather_vectors", SENTENCES),
        localrule: True
        params:
            step=step("tasks.inputs.gathering:gather_vectors"),

else:
    TEXT_VECTORS = f"{WORK}/text/vectors.npz"

    use rule job as import_sentence_vectors with:
        """Take sentence vectors from a file, in place of a model."""
        input:
            documents=[DOCUMENTS] if "text.data" in SOURCES else [],
        output:
            vectors=TEXT_VECTORS,
        log:
            log_of("import_sentence_vectors"),
        localrule: True
        params:
            step=step("tasks.inputs.given_sentence_vectors:import_sentence_vectors", source=source("text.vectors")),


use rule job as describe_text with:
    """Tell whether the texts and their model are the paper's."""
    input:
        documents=DOCUMENTS,
        vectors=TEXT_VECTORS,
    output:
        origin=origin("text"),
    log:
        log_of("describe_text"),
    localrule: True
    params:
        step=step("studies.common.paper:describe_inputs", description=description("text")),

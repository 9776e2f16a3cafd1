# From a table of texts to sentence vectors. The results live in the cache, where all runs share them.
if "text.data" in SOURCES:
    READING = {
        "data": SOURCES["text.data"].settings,
        **pick(TEXT, "text_column", "label_column", "encoding", "sheet", "label_names"),
    }
    CORPUS = SOURCES.folder("documents", ["read_documents"], READING)
    DOCUMENTS = f"{CORPUS}/documents.npz"

    rule read_documents:
        input:
            manifests=SOURCES["text.data"].manifests,
        output:
            documents=DOCUMENTS,
        log:
            f"{CORPUS}/logs/read_documents.log",
        priority: 90
        localrule: True
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            **cost("read_documents"),
        params:
            **step("read_documents", READING),
        shell:
            "{params.call} {log:q}"


if "text.model" in SOURCES:
    SENTENCE_MODEL = SOURCES["text.model"]
    SENTENCE_ENCODER = {"model": SENTENCE_MODEL.settings, "precision": EMBEDDING["precision"], "prompt": TEXT["prompt"]}
    SENTENCES = SOURCES.folder(
        "sentences",
        ["split_sentences", "check_sentence_model", "embed_sentences", "gather_vectors"],
        Path(CORPUS).name,
        SENTENCE_ENCODER,
        pick(TEXT, "language", "shards"),
    )
    TEXT_VECTORS = f"{SENTENCES}/vectors.npz"

    rule split_sentences:
        input:
            documents=DOCUMENTS,
        output:
            listing=f"{SENTENCES}/sentences.npz",
        log:
            f"{SENTENCES}/logs/split_sentences.log",
        priority: 90
        localrule: True
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            **cost("split_sentences"),
        params:
            **step("split_sentences", pick(TEXT, "language")),
        shell:
            "{params.call} {log:q}"

    rule check_sentence_model:
        input:
            listing=f"{SENTENCES}/sentences.npz",
            manifests=SENTENCE_MODEL.manifests,
        output:
            check=f"{SENTENCES}/check.json",
        log:
            f"{SENTENCES}/logs/check_sentence_model.log",
        priority: 90
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            **cost("check_sentence_model"),
        params:
            **step("check_sentence_model", SENTENCE_ENCODER, check_placement),
        shell:
            "{params.call} {log:q}"

    rule embed_sentences:
        input:
            listing=f"{SENTENCES}/sentences.npz",
            check=f"{SENTENCES}/check.json",
            manifests=SENTENCE_MODEL.manifests,
        output:
            vectors=temp(f"{SENTENCES}/shard-{{shard}}.npz"),
        log:
            f"{SENTENCES}/logs/embed_sentences-{{shard}}.log",
        conda:
            ENVIRONMENT
        threads: shard_threads
        resources:
            **shard_cost("embed_sentences"),
        params:
            **step("embed_sentences", SENTENCE_ENCODER | pick(TEXT, "shards"), placement),
        shell:
            "{params.call} {log:q}"

    rule gather_sentence_vectors:
        input:
            listing=f"{SENTENCES}/sentences.npz",
            check=f"{SENTENCES}/check.json",
            shards=[f"{SENTENCES}/shard-{shard}.npz" for shard in range(TEXT["shards"])],
        output:
            vectors=TEXT_VECTORS,
        log:
            f"{SENTENCES}/logs/gather_vectors.log",
        localrule: True
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            **cost("gather_sentence_vectors"),
        params:
            **step("gather_vectors"),
        shell:
            "{params.call} {log:q}"

else:
    TEXT_VECTORS = f"{WORK}/text/vectors.npz"
    GIVEN_TEXT_VECTORS = {"source": SOURCES["text.vectors"].settings}

    rule import_sentence_vectors:
        input:
            documents=[DOCUMENTS] if "text.data" in SOURCES else [],
        output:
            vectors=TEXT_VECTORS,
        log:
            f"{LOGS}/import_sentence_vectors.log",
        localrule: True
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            **cost("import_sentence_vectors"),
        params:
            **step("import_sentence_vectors", GIVEN_TEXT_VECTORS),
        shell:
            "{params.call} {log:q}"


if "text.data" not in SOURCES:
    DOCUMENTS = f"{WORK}/text/documents.npz"

    rule import_documents:
        output:
            documents=DOCUMENTS,
        log:
            f"{LOGS}/import_documents.log",
        localrule: True
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            **cost("import_documents"),
        params:
            **step("import_documents", GIVEN_TEXT_VECTORS | pick(TEXT, "label_names")),
        shell:
            "{params.call} {log:q}"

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
    SENTENCES = SOURCES.folder(
        "sentences",
        ["split_sentences", "embed_sentences", "gather_vectors"],
        Path(CORPUS).name,
        SENTENCE_MODEL.settings,
        EMBEDDING["precision"],
        pick(TEXT, "language", "shards", "prompt"),
    )
    TEXT_VECTORS = f"{SENTENCES}/vectors.npz"

    rule split_sentences:
        input:
            documents=DOCUMENTS,
        output:
            listing=f"{SENTENCES}/sentences.npz",
        log:
            f"{SENTENCES}/logs/split_sentences.log",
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

    rule embed_sentences:
        input:
            listing=f"{SENTENCES}/sentences.npz",
            manifests=SENTENCE_MODEL.manifests,
        output:
            vectors=temp(f"{SENTENCES}/shard-{{shard}}.npz"),
        log:
            f"{SENTENCES}/logs/embed_sentences-{{shard}}.log",
        conda:
            ENVIRONMENT
        threads: EMBEDDING["threads"]
        resources:
            **embedding_cost("embed_sentences"),
        params:
            **embedding_step("embed_sentences", SENTENCE_MODEL, TEXT["shards"], prompt=TEXT["prompt"]),
        shell:
            "{params.call} {log:q}"

    rule gather_sentence_vectors:
        input:
            listing=f"{SENTENCES}/sentences.npz",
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

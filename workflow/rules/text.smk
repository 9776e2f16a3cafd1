# Section 5.2: from the abstracts to Figures 5 and 6, and what κ adds.
TEXT = CONFIG["text"]
SENTENCE_EMBEDDER = SOURCES.embedder("text")  # None if the vectors are given
DOCUMENTS = f"{WORK}/text/documents.npz"
SENTENCES = f"{WORK}/text/listing.npz"
FITS = f"{WORK}/text/fits.npz"
SPLITTING = dict(pick(TEXT, "train_size", "test_size", "stratify", "group_repeated_texts"), seed=SEED)
VOTING = dict(pick(TEXT, "max_neighbors", "max_concentration"), splitting=SPLITTING)
REPEATS = range(TEXT["repeats"])
BASELINES = TEXT["baselines"] if "text.data" in SOURCES.data else []
NEIGHBOR_SCORES = [f"{WORK}/text/scores/knn-{repeat}.npz" for repeat in REPEATS]
BASELINE_SCORES = [f"{WORK}/text/scores/xgboost-{name}-{repeat}.npz" for name in BASELINES for repeat in REPEATS]


use rule job as read_documents with:
    """Read the texts and their labels, and list their sentences, or take their given vectors."""
    input:
        SOURCES.manifests("text.data"),
    output:
        **({"listing": SENTENCES} if SENTENCE_EMBEDDER else {"vectors": VECTORS["text"]}),
        documents=DOCUMENTS,
    log:
        log_of("read_documents"),
    priority: 20  # The embedding waits for it.
    localrule: True
    params:
        step=step(
            "paper/inputs.py:read_documents",
            data=SOURCES.data.get("text.data"),
            given_vectors=SOURCES.data.get("text.vectors"),
            reading=reading_of("text", TEXT),
            paper=paper_data_to_sort("text"),
            **pick(TEXT, "label_names", "language"),
        ),
        untracked=untracked(sizes=TEXT, seed=SEED),


if SENTENCE_EMBEDDER:

    use rule embedding_job as embed_sentences with:
        """Check the device against the CPU, and embed some shards of the sentences into the vector store."""
        input:
            SOURCES.manifests("text.model"),
            listing=SENTENCES,
        output:
            receipt=temp(receipt("text")),
        log:
            log_of("embed_sentences-{job}-of-{jobs}"),
        params:
            step=step("embedding/shards.py:embed_shards", embedder=SENTENCE_EMBEDDER, shards=TEXT["shards"]),
            untracked=placement("embed_sentences"),

    use rule job as gather_sentence_vectors with:
        """Take the vectors of each document from the store."""
        input:
            listing=SENTENCES,
            receipts=receipts("text", "gather_sentence_vectors"),
        output:
            vectors=VECTORS["text"],
        log:
            log_of("gather_sentence_vectors"),
        localrule: True
        params:
            step=step("embedding/shards.py:gather_vectors", embedder=SENTENCE_EMBEDDER),


use rule job as fit_documents with:
    """Fit a vMF to each document's sentence vectors."""
    input:
        documents=DOCUMENTS,
        vectors=VECTORS["text"],
    output:
        tables("text_documents"),
        fits=FITS,
    log:
        log_of("fit_documents"),
    params:
        step=step("paper/text/experiment.py:fit_documents", max_concentration=TEXT["max_concentration"]),


use rule job as project_documents with:
    """Figure 5: place documents in the plane by their WL distances."""
    input:
        fits=FITS,
    output:
        tables("text_projection"),
        distances=f"{WORK}/text/distances/projection.npz",
    log:
        log_of("project_documents"),
    params:
        step=step("paper/projection.py:project_documents", seed=SEED, projection_size=TEXT["projection_size"]),


use rule job as score_neighbors with:
    """Figure 6: measure one split's distances from test to training documents, and score KNN for every k."""
    input:
        fits=FITS,
    output:
        distances=f"{WORK}/text/distances/repeat-{{repeat}}.npz",
        scores=f"{WORK}/text/scores/knn-{{repeat}}.npz",
    log:
        log_of("score_neighbors-{repeat}"),
    params:
        step=step(
            "paper/text/experiment.py:score_neighbors",
            splitting=SPLITTING,
            **pick(TEXT, "max_neighbors", "store_distances", "monte_carlo"),
        ),


use rule job as train_baseline with:
    """Figure 6: score XGBoost on one kind of word features, for one split."""
    input:
        documents=DOCUMENTS,
    output:
        scores=f"{WORK}/text/scores/xgboost-{{baseline}}-{{repeat}}.npz",
    log:
        log_of("train_baseline-{baseline}-{repeat}"),
    params:
        step=step(
            "paper/text/experiment.py:train_baseline",
            baseline=lambda wildcards: wildcards.baseline,
            features=lambda wildcards: TEXT["word2vec" if wildcards.baseline == "word2vec" else "min_documents"],
            splitting=SPLITTING,
            **pick(TEXT, "language", "xgboost"),
        ),


use rule job as compare_scores with:
    """Figure 6: join the scores of all methods, with the differences between them, and their times."""
    input:
        documents=DOCUMENTS,
        vectors=VECTORS["text"],
        neighbors=NEIGHBOR_SCORES,
        baselines=BASELINE_SCORES,
    output:
        tables("text_scores", "text_summary", "text_differences", "text_monte_carlo", "text_costs"),
    log:
        log_of("compare_scores"),
    params:
        step=step(
            "paper/text/experiment.py:compare_scores",
            paper=None if CONFIG["not_the_paper"] else paper_data("text"),
            **VOTING,
        ),


use rule job as run_controls with:
    """Measure what κ adds, try rivals of WL and a task in which spread is the signal, and vary the paper's choices."""
    input:
        documents=DOCUMENTS,
        vectors=VECTORS["text"],
        fits=FITS,
    output:
        tables("concentration_share", "concentration_by_length", "concentration_weights"),
        tables("text_gelbrich", "text_logistic", "text_wasserstein", "text_spread", "text_readings"),
    log:
        log_of("run_controls"),
    params:
        step=step("paper/text/controls.py:run_controls", repeats=TEXT["repeats"], **VOTING),


use rule job as rank_classifiers with:
    """Rank the methods, each with the k that its training part chooses, and keep the best for `vmflearn predict`."""
    input:
        documents=DOCUMENTS,
        fits=FITS,
        scores=NEIGHBOR_SCORES + BASELINE_SCORES,
    output:
        tables("text_splits", "text_predictions", "text_ranking", "text_confusion", "text_classes"),
        findings=f"{WORK}/text/findings.json",
        predictor=f"{RUN}/predictors/text.npz",
    log:
        log_of("rank_classifiers"),
    params:
        step=step("paper/answers.py:rank_classifiers", embedder=SENTENCE_EMBEDDER, language=TEXT["language"], **VOTING),


use rule job as draw_text with:
    """Figures 5 and 6, and extra figures 2, 5 and 7."""
    input:
        tables=csv(
            "text_projection", "text_summary", "text_differences", "text_spread", "text_logistic", "text_readings"
        )
        + csv("concentration_weights", "concentration_share", "concentration_by_length"),
        vectors=VECTORS["text"],
    output:
        figures=figures(
            "figure5_text_projection",
            "figure6_text_scores",
            "extra2_concentration",
            "extra5_spread",
            "extra7_readings",
        ),
    log:
        log_of("draw_text"),
    localrule: True
    params:
        step=step("paper/text/figures.py:draw", description=description("text")),

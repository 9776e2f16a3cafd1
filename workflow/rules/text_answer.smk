# What a user asks of their own documents: which method is best, and labels for new ones.
use rule job as rank_methods with:
    """Rank the methods, each with the k that its training part chooses."""
    input:
        documents=DOCUMENTS,
        fits=FITS,
        parts=SCORES,
    output:
        tables("text_predictions", "text_ranking", "text_confusion", "text_classes"),
        findings=findings("text"),
    log:
        log_of("rank_methods"),
    params:
        step=step("tasks.classification.steps.ranking:write_ranking", splitting=SPLITTING, repeats=TEXT["repeats"]),


use rule job as save_text_predictor with:
    """Train on all documents, for `vmflearn predict`."""
    input:
        fits=FITS,
        origin=origin("text"),
        ranking=table("text_ranking"),
    output:
        predictor=predictor("text"),
    log:
        log_of("save_text_predictor"),
    params:
        step=step(
            "tasks.classification.steps.predictor:save_text_predictor",
            max_neighbors=TEXT["max_neighbors"],
            settings=predictor_settings("text", "language", "prompt", "max_concentration"),
        ),

# Figures 5 and 6, and what κ adds.
FITS = f"{WORK}/text/fits.npz"
REPEATS = range(TEXT["repeats"])
BASELINES = TEXT["baselines"] if "text.data" in SOURCES else []
FOLDS = TEXT["xgboost"]["folds"] if BASELINES else 0
SPLITTING = {"splitting": {"seed": SEED, **pick(TEXT, "train_size", "test_size", "stratify", "group_repeated_texts")}}


rule check_splits:
    input:
        documents=DOCUMENTS,
    output:
        **tables("text_splits"),
    log:
        f"{LOGS}/check_splits.log",
    priority: 50
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **cost("check_splits"),
    params:
        **step(
            "check_splits", SPLITTING | pick(TEXT, "repeats", "projection_size", "store_distances") | {"folds": FOLDS}
        ),
    shell:
        "{params.call} {log:q}"


rule describe_text:
    input:
        documents=DOCUMENTS,
        vectors=TEXT_VECTORS,
    output:
        origin=origin("text"),
    log:
        f"{LOGS}/describe_text.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **cost("describe_text"),
    params:
        **step("describe_inputs", description("text")),
    shell:
        "{params.call} {log:q}"


rule fit_documents:
    input:
        documents=DOCUMENTS,
        vectors=TEXT_VECTORS,
    output:
        **tables("text_documents"),
        fits=FITS,
    log:
        f"{LOGS}/fit_documents.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **cost("fit_documents"),
    params:
        **step("fit_documents", pick(TEXT, "max_concentration")),
    shell:
        "{params.call} {log:q}"


rule project_documents:
    input:
        fits=FITS,
    output:
        **tables("text_projection"),
        distances=f"{WORK}/text/distances/projection.npz",
    log:
        f"{LOGS}/project_documents.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **cost("project_documents"),
    params:
        **step("project_documents", {"seed": SEED, **pick(TEXT, "projection_size")}),
    shell:
        "{params.call} {log:q}"


rule measure_distances:
    input:
        fits=FITS,
    output:
        distances=f"{WORK}/text/distances/repeat-{{repeat}}.npz",
    log:
        f"{LOGS}/measure_distances-{{repeat}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **cost("measure_distances"),
    params:
        **step("measure_distances", SPLITTING | pick(TEXT, "max_neighbors", "store_distances", "monte_carlo")),
    shell:
        "{params.call} {log:q}"


rule vote_neighbors:
    input:
        distances=[f"{WORK}/text/distances/repeat-{repeat}.npz" for repeat in REPEATS],
    output:
        **tables("text_monte_carlo"),
        part=f"{WORK}/text/scores/neighbors.npz",
    log:
        f"{LOGS}/vote_neighbors.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **cost("vote_neighbors"),
    params:
        **step("vote_neighbors"),
    shell:
        "{params.call} {log:q}"


rule train_baseline:
    input:
        documents=DOCUMENTS,
    output:
        part=f"{WORK}/text/scores/{{baseline}}-{{repeat}}.npz",
    log:
        f"{LOGS}/train_baseline-{{baseline}}-{{repeat}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **cost("train_baseline"),
    params:
        **step("train_baseline", baseline_settings),
    shell:
        "{params.call} {log:q}"


rule tabulate_text:
    input:
        parts=[f"{WORK}/text/scores/neighbors.npz"]
        + [f"{WORK}/text/scores/{name}-{repeat}.npz" for name in BASELINES for repeat in REPEATS],
    output:
        **tables("text_scores", "text_summary"),
    log:
        f"{LOGS}/tabulate_text.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **cost("tabulate_text"),
    params:
        **step("tabulate_text"),
    shell:
        "{params.call} {log:q}"


rule diagnose_concentration:
    input:
        fits=FITS,
    output:
        **tables("concentration_share", "concentration_by_length", "concentration_weights"),
    log:
        f"{LOGS}/diagnose_concentration.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **cost("diagnose_concentration"),
    params:
        **step("diagnose_concentration", SPLITTING | pick(TEXT, "repeats", "max_neighbors", "max_concentration")),
    shell:
        "{params.call} {log:q}"

# Figures, verdicts and the page. Each study's offer.py says which tables its figures and claims need.
FIGURES = {figure.name: figure for figure in figures_of(EXPERIMENTS)}
ORIGINS = [origin(experiment) for experiment in ("text", "images") if experiment in EXPERIMENTS]
EVIDENCE = [table(name) for experiment in EXPERIMENTS for name in OFFERS[experiment].evidence]
CHANGED_SETTINGS = differences(PAPER, CONFIG)
SIZE_ENDINGS = ("_size", "per_type", "_points", "_neighbors", "_components", "restarts")
RESIZED = [change for change in CHANGED_SETTINGS if change[0].endswith(SIZE_ENDINGS) and "projection" not in change[0]]


rule draw_figure:
    input:
        tables=lambda wildcards: [table(name) for name in FIGURES[wildcards.figure].tables],
        origins=figure_origin,
    output:
        png=report(f"{RUN}/figures/{{figure}}.png", category="Figures", labels={"figure": "{figure}"}),
        pdf=f"{RUN}/figures/{{figure}}.pdf",
    log:
        f"{LOGS}/draw_figure-{{figure}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **cost("draw_figure"),
    params:
        **step("draw_figure", module=figure_module),
    shell:
        "{params.call} {log:q}"


rule judge_claims:
    input:
        tables=EVIDENCE,
        origins=ORIGINS,
    output:
        **tables("claims", "claim_checks"),
    log:
        f"{LOGS}/judge_claims.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **cost("judge_claims"),
    params:
        **step("judge_claims", {"resized": RESIZED, "may_be_paper": not CONFIG["not_the_paper"]}),
    shell:
        "{params.call} {log:q}"


rule write_report:
    input:
        figures=[path for experiment in EXPERIMENTS for path in figures(experiment)],
        tables=ALL_TABLES,
        mixtures=MIXTURES if "images" in EXPERIMENTS else [],
        origins=ORIGINS,
    output:
        page=f"{RUN}/report.html",
        provenance=f"{RUN}/provenance.json",
    log:
        f"{LOGS}/write_report.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **cost("write_report"),
    params:
        **step("write_report", {"config": CONFIG, "changed": CHANGED_SETTINGS}),
    shell:
        "{params.call} {log:q}"

# Figures, verdicts and the page. Each study's report_spec.py says which tables its figures and claims need.
from vmflearn.engine.fingerprint import PACKAGES, version
from vmflearn.configuration.places import DEPARTURES
from vmflearn.configuration.settings import differences
from vmflearn.engine.up_to_date import reference_run

STUDIES_OF_DATA = [study for study in ("text", "images") if study in EXPERIMENTS]
ORIGINS = [origin(study) for study in STUDIES_OF_DATA]
CHANGED_SETTINGS = differences(PAPER, CONFIG)
# A study in which one of these differs from the paper's tests none of its claims.
SIZE_SETTINGS = {
    *("simulations.per_type", "simulations.monte_carlo_points", "simulations.sample_size"),
    *("simulations.max_components", "simulations.restarts"),
    *("text.sample_size", "text.min_class_size", "text.train_size", "text.test_size", "text.max_neighbors"),
    "text.monte_carlo.max_points",
    *("images.sample_size", "images.min_components", "images.max_components", "images.restarts", "images.split_merge"),
}
RESIZED = [(name, paper, ours) for name, paper, ours in CHANGED_SETTINGS if name in SIZE_SETTINGS]


use rule job as draw_figure with:
    """Draw one figure from its tables."""
    input:
        tables=lambda wildcards: [table(name) for name in FIGURES[wildcards.figure].tables],
        origins=figure_origin,
    output:
        png=report(f"{RUN}/figures/{{figure}}.png", category="Figures", labels={"figure": "{figure}"}),
        pdf=f"{RUN}/figures/{{figure}}.pdf",
    log:
        log_of("draw_figure-{figure}"),
    wildcard_constraints:
        figure=r"(?!cluster_map|cluster_sizes).+",
    localrule: True
    params:
        step=step(
            "report.drawing:draw_figure",
            module=lambda wildcards: f"vmflearn.studies.{FIGURES[wildcards.figure].module}",
        ),


CLUSTER_FIGURES = {}
if CONFIG["own_data"] and CLUSTERED in EXPERIMENTS:
    CLUSTER_FIGURES = {
        f"{name}_{ending}": f"{RUN}/figures/cluster_{name}.{ending}"
        for name in ("map", "sizes")
        for ending in ("png", "pdf")
    }

    use rule job as draw_clusters with:
        """Draw the map and the sizes of the clusters, for a slide."""
        input:
            findings=findings(CLUSTERED),
            origin=origin(CLUSTERED),
        output:
            **CLUSTER_FIGURES,
        log:
            log_of("draw_clusters"),
        localrule: True
        params:
            step=step("report.cluster_figures:draw_cluster_figures"),


if STUDIES:

    use rule job as judge_claims with:
        """Give each of the paper's claims a verdict."""
        input:
            tables=[table(name) for study in EXPERIMENTS for name in REPORT_SPECS[study].evidence],
            origins=ORIGINS,
        output:
            tables("claims", "claim_checks"),
        log:
            log_of("judge_claims"),
        localrule: True
        params:
            step=step("report.verdicts:judge_claims", resized=RESIZED, may_be_paper=not CONFIG["not_the_paper"]),


use rule job as write_report with:
    """Write the page and the provenance, and compare the run with the reference."""
    input:
        figures=[path for study in EXPERIMENTS for path in figures(study)] + list(CLUSTER_FIGURES.values()),
        tables=all_tables(),
        mixtures=MIXTURES if "images" in STUDIES else [],
        mixture_lists=[MIXTURE_LIST] if CLUSTER["enabled"] else [],
        origins=ORIGINS,
        findings=[findings(study) for study in STUDIES_OF_DATA],
        predictors=[predictor(study) for study in STUDIES_OF_DATA],
    output:
        page=f"{RUN}/report.html",
        provenance=f"{RUN}/provenance.json",
        comparison=f"{WORK}/comparison.json",
    log:
        log_of("write_report"),
    localrule: True
    params:
        step=step(
            "report.page:write_report",
            config=CONFIG,
            changed=CHANGED_SETTINGS,
            versions={name: version(name) for name in ("vmflearn", "snakemake", *PACKAGES)},
            reference=reference_run(),
            departures=DEPARTURES.read_text(encoding="utf-8"),
        ),

# The verdicts and the page.
from vmflearn.configuration import DEPARTURES, differences
from vmflearn.pipeline.fingerprint import reference_run
from vmflearn.report.folder import PRODUCTS
from vmflearn.report.provenance import versions

# The tables that each study's claims.py reads.
EVIDENCE = {
    "simulations": ["interpolation_modes", "type_separation", "reduction_draws"],
    "text": ["text_documents", "text_differences", "text_costs", "text_projection"],
    "images": ["image_repeats", "image_projection"],
}
DESCRIPTIONS = {study: description(study) for study in VECTORS}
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


use rule job as judge_claims with:
    """Give each of the paper's claims a verdict."""
    input:
        tables=[path for study in EXPERIMENTS for path in csv(*EVIDENCE[study])],
        vectors=list(VECTORS.values()),
    output:
        tables("claims", "claim_checks"),
    log:
        log_of("judge_claims"),
    localrule: True
    params:
        step=step(
            "paper/verdicts.py:judge_claims",
            descriptions=DESCRIPTIONS,
            resized=RESIZED,
            may_be_paper=not CONFIG["not_the_paper"],
        ),


# All figures, tables, mixtures and predictors. Only the direct fits' files have a wildcard.
OUTPUTS = [str(path) for each in workflow.rules for path in each.output if "{" not in path]
RESULTS = [path for path in OUTPUTS if path.startswith(tuple(f"{RUN}/{folder}/" for folder in PRODUCTS))]


use rule job as write_report with:
    """Write the page and the provenance, and compare the run with the reference."""
    input:
        products=RESULTS + (DIRECT_MIXTURES if "images" in EXPERIMENTS else []),
        vectors=list(VECTORS.values()),
        findings=[f"{WORK}/{study}/findings.json" for study in VECTORS],
    output:
        page=f"{RUN}/report.html",
        provenance=f"{RUN}/provenance.json",
        ending=f"{WORK}/ending.json",
    log:
        log_of("write_report"),
    localrule: True
    params:
        step=step(
            "paper/report.py:write_report",
            config=CONFIG,
            changed=CHANGED_SETTINGS,
            descriptions=DESCRIPTIONS,
            versions=versions(),
            reference=reference_run(),
            departures=DEPARTURES.read_text(encoding="utf-8"),
        ),

# What all rules share.
import json
import shlex
import sys
from dataclasses import asdict

from snakemake.exceptions import WorkflowError

from vmflearn.engine import locks, shared_cache
from vmflearn.engine.conda import CONDA_FILE, whole_environment
from vmflearn.engine.container import memory_limit_mb
from vmflearn.engine.fingerprint import SOURCE, code_and_packages
from vmflearn.readers.options import reading_of
from vmflearn.configuration.settings import defaults, read_yaml, validate
from vmflearn.engine.sources import Sources
from vmflearn.engine.scheduler.submissions import THIS_RUN
from vmflearn.errors import UserError
from vmflearn.report.catalogue import REPORT_SPECS, figures_of

try:
    CONFIG = validate(config)
    PAPER = validate(defaults())
    SOURCES = Sources(CONFIG)
except UserError as error:
    raise WorkflowError(str(error)) from None

SEED = CONFIG["seed"]
EXPERIMENTS = CONFIG["experiments"]
CLUSTER = CONFIG["cluster"]
STUDIES = [] if CLUSTER["enabled"] else EXPERIMENTS  # Clustering takes the place of the paper's study of the data.
CLUSTERED = EXPERIMENTS[0] if CLUSTER["enabled"] else "images"
FIGURES = {figure.name: figure for figure in figures_of(STUDIES)}
CACHE = str(SOURCES.cache)
RUN = f"results/{CONFIG['name']}"
WORK = f"{RUN}/work"
CLUSTER_FIT = f"{WORK}/{CLUSTERED}/clusters.npz"

COSTS = read_yaml(Path(workflow.basedir, "workflow/resources.yaml"))
# The reference run does not measure the rules of `vmflearn cluster`, so each asks for as much as the most similar one.
SIMILAR_RULE = {
    "average_sentences": "fit_documents",
    "map_items": "project_images",
    **dict.fromkeys(["try_sizes", "fit_clusters", "fit_mixture", "pick_clusters"], "score_clusterings"),
}
USES_CONDA = any(method.name == "CONDA" for method in workflow.deployment_settings.deployment_method)
PYTHON = ["env", f"PYTHONPATH={SOURCE}", "python"] if USES_CONDA else [sys.executable]
THIS_RUN.listen()
RUNS_BEFORE_PLANNING = shared_cache.active_runs(SOURCES.cache) if workflow.is_main_process else {}

# Snakemake reads --local-cores, but does not enforce it.
workflow.register_resource("login_slot", workflow.resource_settings.local_cores or 2)

# A user who gives Snakemake a budget of memory has no need of the container's.
CONTAINER_MB = None if "mem_mb" in workflow.resource_settings.resources else memory_limit_mb()
if CONTAINER_MB:
    workflow.register_resource("container_mb", CONTAINER_MB)


def is_on_one_machine():
    """Snakemake knows this only once the workflow is read, so call it from a rule's functions."""
    return workflow.local_exec and not workflow.remote_exec


def step(place, /, **settings):
    """`place` is MODULE:FUNCTION, below vmflearn. A setting is a value, or a function of the wildcards.

    A change to a setting, or to any code that the module imports, reruns the rule. So does one to a module that
    the setting `module` names.
    """

    def as_json(wildcards):
        values = {name: value(wildcards) if callable(value) else value for name, value in settings.items()}
        modules = [f"vmflearn.{place.partition(':')[0]}"]
        if "module" in values:
            modules.append(values["module"])
        return json.dumps({"step": place, "code": code_and_packages(*modules), "settings": values}, sort_keys=True)

    return as_json


def table(name):
    return f"{RUN}/tables/{name}.csv"


def tables(*names):
    """Each table as CSV, which the step gets as an argument of its name, and as LaTeX."""
    paths = []
    for name in names:
        paths += [report(table(name), category="Tables"), f"{RUN}/tables/{name}.tex"]
    return paths


def log_of(job, folder=RUN):
    return f"{folder}/logs/{job}.log"


def pick(section, *keys):
    return {key: section[key] for key in keys}


def figures(study, extras=True):
    names = [figure.name for figure in REPORT_SPECS[study].figures if extras or not figure.is_extra]
    return [f"{RUN}/figures/{name}.{ending}" for name in names for ending in ("png", "pdf") if name in FIGURES]


def figure_origin(wildcards):
    figure = FIGURES[wildcards.figure]
    if figure.from_text:
        return [origin("text")]
    return [origin(study) for study in ("text", "images") if figure in REPORT_SPECS[study].figures]


def all_tables():
    return [str(path) for each in workflow.rules for path in each.output if path.endswith((".csv", ".tex"))]


def origin(study):
    return f"{WORK}/{study}/origin.json"


def findings(study):
    return f"{WORK}/{study}/findings.json"


def predictor(study):
    clusters_texts = study == "text" and CLUSTER["enabled"]
    name = "text_clusters" if clusters_texts else study
    return f"{RUN}/predictors/{name}.npz"


def source(setting):
    """Data, vectors or a model, as a step takes it."""
    return asdict(SOURCES[setting])


def reading(study):
    """How the study's data is read. Clustering also takes items that have no label."""
    return dict(reading_of(study, CONFIG[study]), labels_optional=CLUSTER["enabled"])


def predictor_settings(study, *keys):
    """What new data must be read and embedded with, wherever the run's folder is moved."""
    section = CONFIG[study]
    model = section["model"] if f"{study}.model" in SOURCES else None
    if model and Path(model).expanduser().is_dir():
        model = str(Path(model).expanduser().resolve())
    pins = {model: CONFIG["hub"][model]} if model in CONFIG["hub"] else {}
    return {
        study: dict(reading_of(study, section), **pick(section, *keys), model=model),
        "embedding": pick(CONFIG["embedding"], "precision"),
        "cache_dir": CONFIG["cache_dir"],
        "hub": pins,
    }


def paper_data(study):
    """How to recognise the paper's data."""
    return pick(PAPER["hub"][PAPER[study]["data"]], "class_counts", "label_names")


def paper_data_to_sort(study):
    """The paper's data is sorted by its content before it is sampled. Other data is not."""
    return None if CONFIG["not_the_paper"] or CONFIG["own_data"] else paper_data(study)


def description(study):
    """What tells the paper's data and model from others, and what to call this run's."""
    return dict(
        pick(CONFIG[study], "data_name", "model_name"),
        paper_data=paper_data(study),
        paper_weights=PAPER["hub"][PAPER[study]["model"]]["sha256"]["model.safetensors"],
        may_be_paper=not CONFIG["not_the_paper"],
        own_data=CONFIG["own_data"],
    )


# Snakemake does not track a function that takes `output`, so paths rerun nothing.
def interpreter(wildcards, output):
    return shlex.join([*PYTHON, "-P", "-m", "vmflearn.engine.job"])


def files(wildcards, input, output):
    """The step's arguments that are paths, and the wildcards that are numbers."""
    written = {Path(path).stem: path for path in output if path.endswith(".csv")} | dict(output.items())
    numbers = {name: int(value) for name, value in wildcards.items() if value.isdigit()}
    return json.dumps({"input": dict(input.items()), "output": written, "settings": numbers})


def rule_name(wildcards, rulename):
    """Only a resource is told the name, and Snakemake's lint objects to taking it directly in a command."""
    return rulename


def costs_of(rulename):
    return COSTS.get(SIMILAR_RULE.get(rulename, rulename), COSTS["default"])


def megabytes(wildcards, attempt, rulename):
    at_first, _ = costs_of(rulename)
    return at_first * 2 ** (attempt - 1)


def container_mb(wildcards, attempt, rulename):
    """Jobs start only while their estimates fit into a container together. One that is too large runs alone."""
    if not CONTAINER_MB or not is_on_one_machine():
        return None
    return min(megabytes(wildcards, attempt, rulename), CONTAINER_MB)


def minutes(wildcards, attempt, rulename):
    _, at_first = costs_of(rulename)
    return at_first * 2 ** (attempt - 1)


def login_slot(wildcards, rulename):
    """In a cluster run, each job that stays on the login node takes one."""
    is_on_login_node = not workflow.local_exec and workflow.is_local(workflow.get_rule(rulename))
    return 1 if is_on_login_node else None


def register_run():
    try:
        if workflow.execution_settings.lock:
            jobs = list(workflow.dag.needrun_jobs())
            outputs = [str(path) for job in jobs for path in job.output]
            locks.register(outputs)
            inputs = [str(path) for job in jobs for path in job.input]
            shared_cache.register(SOURCES.cache, inputs, outputs, RUNS_BEFORE_PLANNING)
    except UserError as error:
        raise WorkflowError(str(error)) from None
    if not workflow.remote_execution_settings.immediate_submit:  # Then jobs are meant to outlive the run.
        THIS_RUN.start_recording(workflow.executor_plugin.name, workflow.executor_settings)

import json
import shlex
import sys

from snakemake.exceptions import WorkflowError

from vmflearn.engine import locks
from vmflearn.engine.conda import CONDA_FILE, whole_environment
from vmflearn.engine.settings import defaults, differences, read_yaml, validate
from vmflearn.engine.fingerprint import SOURCE, code_and_packages
from vmflearn.engine.sources import MANIFEST, Sources
from vmflearn.errors import UserError
from vmflearn.report.catalogue import OFFERS, figures_of

try:
    CONFIG, PAPER = validate(config), validate(defaults())
    SOURCES = Sources(CONFIG)
except UserError as error:
    raise WorkflowError(str(error)) from None

SEED, EXPERIMENTS, EMBEDDING = CONFIG["seed"], CONFIG["experiments"], CONFIG["embedding"]
SIMULATIONS, TEXT, IMAGES = CONFIG["simulations"], CONFIG["text"], CONFIG["images"]

CACHE = str(SOURCES.cache)
RUN = f"results/{CONFIG['name']}"
WORK, LOGS = f"{RUN}/work", f"{RUN}/logs"
ALL_TABLES = []  # filled as the outputs are declared

COSTS = read_yaml(Path(workflow.basedir, "workflow/resources.yaml"))
USES_CONDA = any(method.name == "CONDA" for method in workflow.deployment_settings.deployment_method)
ENVIRONMENT = str(whole_environment() if USES_CONDA else CONDA_FILE)
PYTHON = ["env", f"PYTHONPATH={SOURCE}", "python"] if USES_CONDA else [sys.executable]


def step(name, settings=None, untracked=None, module=None):
    """The params for calling src/vmflearn/cli/steps/NAME.py.

    A change to `settings` (a dict, or a function of the wildcards), or to any code that the step imports,
    reruns the rule. `untracked` is a function of the job's resources, for settings that rerun nothing.
    `module` is a function of the wildcards that names a further module for the step to load.
    """

    def loaded(wildcards):
        return {"module": module(wildcards)} if module else {}

    def tracked(wildcards):
        return (settings(wildcards) if callable(settings) else settings or {}) | loaded(wildcards)

    def code(wildcards):
        return code_and_packages(f"vmflearn.cli.steps.{name}", *loaded(wildcards).values())

    # Snakemake does not track a function that takes `output`, so the interpreter's path reruns nothing.
    def call(wildcards, input, output, resources):
        numbers = {key: int(value) for key, value in wildcards.items() if value.isdigit()}
        job = {
            "input": dict(input.items()),
            "output": {key: path for key, path in output.items() if key != "latex"},
            "settings": numbers | tracked(wildcards) | (untracked(resources) if untracked else {}),
        }
        return shlex.join([*PYTHON, "-P", "-m", "vmflearn.engine.step", name, json.dumps(job)])

    return {
        "settings": lambda wildcards: json.dumps(tracked(wildcards), sort_keys=True),
        "code": code,
        "call": call,
    }


def register_run():
    try:
        if workflow.execution_settings.lock:
            locks.register(str(path) for job in workflow.dag.needrun_jobs() for path in job.output)
    except UserError as error:
        raise WorkflowError(str(error)) from None


def pick(section, *keys):
    return {key: section[key] for key in keys}


def cost(name):
    """Memory and minutes from workflow/resources.yaml, doubled at each retry."""
    megabytes, minutes = COSTS.get(name, COSTS["default"])
    return {
        "mem_mb": lambda wildcards, attempt: megabytes * 2 ** (attempt - 1),
        "runtime": lambda wildcards, attempt: minutes * 2 ** (attempt - 1),
    }


def table(name):
    return f"{RUN}/tables/{name}.csv"


def tables(*names):
    """The outputs for these tables: each CSV by its name, and their LaTeX twins."""
    latex = [f"{RUN}/tables/{name}.tex" for name in names]
    ALL_TABLES.extend([*map(table, names), *latex])
    return {name: report(table(name), category="Tables") for name in names} | {"latex": latex}


def origin(experiment):
    return f"{WORK}/{experiment}/origin.json"


def description(experiment):
    """What tells the paper's data and model from others, and what to call this run's."""
    data, model = (PAPER["hub"][PAPER[experiment][key]] for key in ("data", "model"))
    paper = pick(data, "class_counts", "label_names") | {"weights": model["sha256"]["model.safetensors"]}
    names = pick(CONFIG[experiment], "data_name", "model_name")
    return {"paper": paper, "may_be_paper": not CONFIG["not_the_paper"], **names}


def baseline_settings(wildcards):
    features = TEXT["word2vec" if wildcards.baseline == "word2vec" else "min_documents"]
    return SPLITTING | pick(TEXT, "language", "xgboost") | {"baseline": wildcards.baseline, "features": features}


def figures(study, extras=True):
    names = [figure.name for figure in figures_of([study]) if extras or not figure.is_extra]
    return [f"{RUN}/figures/{name}.{ending}" for name in names for ending in ("png", "pdf") if study in EXPERIMENTS]


def figure_origin(wildcards):
    return [origin(study) for study in ("text", "images") if FIGURES[wildcards.figure] in OFFERS[study].figures]


def figure_module(wildcards):
    return f"vmflearn.studies.{FIGURES[wildcards.figure].module}"

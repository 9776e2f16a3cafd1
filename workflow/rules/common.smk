# What all rules share.
import json
import shlex
import sys
from dataclasses import asdict

from snakemake.exceptions import WorkflowError

from vmflearn.configuration import CHECKSUMS, defaults, read_yaml
from vmflearn.data.options import reading_of
from vmflearn.errors import UserError
from vmflearn.pipeline import locks
from vmflearn.pipeline.fingerprint import SOURCE, code_and_packages, module_of
from vmflearn.pipeline.machine import CONDA_FILE, memory_limit_mb, whole_environment
from vmflearn.pipeline.scheduler import THIS_RUN
from vmflearn.settings import validate
from vmflearn.sources import Sources
from vmflearn.storage.migrations import upgrade_settings

try:
    SETTINGS = validate(upgrade_settings(config))
    SOURCES = Sources(SETTINGS, CHECKSUMS)
except UserError as error:
    raise WorkflowError(str(error)) from None
if SETTINGS.cluster.enabled:
    raise WorkflowError("Settings with cluster.enabled need no workflow. Give them to `vmflearn run`.")

CONFIG = SETTINGS.as_dict()
PAPER = validate(defaults()).as_dict()
SEED = CONFIG["seed"]
EXPERIMENTS = CONFIG["experiments"]
CACHE = str(SOURCES.cache)
RUN = f"results/{CONFIG['name']}"
WORK = f"{RUN}/work"
VECTORS = {study: f"{WORK}/{study}/vectors.npz" for study in ("text", "images") if study in EXPERIMENTS}
COSTS = read_yaml(Path(workflow.basedir, "workflow/resources.yaml"))

USES_CONDA = any(method.name == "CONDA" for method in workflow.deployment_settings.deployment_method)
PYTHON = ["env", f"PYTHONPATH={SOURCE}", "python"] if USES_CONDA else [sys.executable]

THIS_RUN.listen()
# Snakemake reads --local-cores, but does not enforce it.
workflow.register_resource("login_slot", workflow.resource_settings.local_cores or 2)
# A user who gives Snakemake a budget of memory has no need of the container's.
CONTAINER_MB = None if "mem_mb" in workflow.resource_settings.resources else memory_limit_mb()
if CONTAINER_MB:
    workflow.register_resource("container_mb", CONTAINER_MB)


def step(place, /, **settings):
    """The function to call, as FILE:FUNCTION. It gets the named inputs and outputs, and these settings.

    A setting is a value, or a function of the wildcards. A change to one, or to code that FILE imports, reruns the job.
    """

    def as_json(wildcards):
        values = {name: value(wildcards) if callable(value) else value for name, value in settings.items()}
        job = {"step": place, "code": code_and_packages(module_of(place)), "arguments": values}
        return json.dumps(job, sort_keys=True, default=asdict)

    return as_json


def untracked(**settings):
    """Further settings of a step, whose change reruns nothing: Snakemake tracks no function that takes `output`."""
    return lambda wildcards, output: json.dumps({"arguments": settings})


def csv(*names):
    """Tables, as inputs."""
    return [f"{RUN}/tables/{name}.csv" for name in names]


def tables(*names):
    """Tables, as outputs. The step returns them by name, and each is written as CSV and as LaTeX."""
    return [report(path, category="Tables") for path in csv(*names)] + [f"{RUN}/tables/{name}.tex" for name in names]


def figures(*names):
    """Each is drawn by the function of its name, in the step's file."""
    pngs = [report(f"{RUN}/figures/{name}.png", category="Figures", labels={"figure": name}) for name in names]
    return pngs + [f"{RUN}/figures/{name}.pdf" for name in names]


def log_of(job):
    return f"{RUN}/logs/{job}.log"


def pick(section, *keys):
    return {key: section[key] for key in keys}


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


# The rest is what all rules inherit, which is their command and their resources.


def interpreter(wildcards, output):
    return shlex.join([*PYTHON, "-P", "-m", "vmflearn.pipeline.job"])


def files(wildcards, input, output):
    """The job's files. Those with a name, and the wildcards that are numbers, are arguments of the step."""
    named = {name: paths for name, paths in (*input.items(), *output.items()) if paths}
    numbers = {name: int(value) for name, value in wildcards.items() if value.isdigit()}
    return json.dumps({"input": list(input), "output": list(output), "arguments": named | numbers})


def rule_name(wildcards, rulename):
    """The rule's name, as a resource, because Snakemake's lint objects to taking it directly in a command."""
    return rulename


def is_on_one_machine():
    """Snakemake knows this only once the workflow is read, so call it from a rule's functions."""
    return workflow.local_exec and not workflow.remote_exec


def megabytes(wildcards, attempt, rulename):
    at_first, _ = COSTS.get(rulename, COSTS["default"])
    return at_first * 2 ** (attempt - 1)


def container_mb(wildcards, attempt, rulename):
    """Jobs start only while their estimates fit into a container together. One that is too large runs alone."""
    if not CONTAINER_MB or not is_on_one_machine():
        return None
    return min(megabytes(wildcards, attempt, rulename), CONTAINER_MB)


def minutes(wildcards, attempt, rulename):
    _, at_first = COSTS.get(rulename, COSTS["default"])
    return at_first * 2 ** (attempt - 1)


def login_slot(wildcards, rulename):
    """In a cluster run, each job that stays on the login node takes one."""
    is_on_login_node = not workflow.local_exec and workflow.is_local(workflow.get_rule(rulename))
    return 1 if is_on_login_node else None


def register_run():
    try:
        if workflow.execution_settings.lock:
            locks.register(str(path) for job in workflow.dag.needrun_jobs() for path in job.output)
    except UserError as error:
        raise WorkflowError(str(error)) from None
    if not workflow.remote_execution_settings.immediate_submit:  # Then jobs are meant to outlive the run.
        THIS_RUN.start_recording(workflow.executor_plugin.name, workflow.executor_settings)

# How many jobs embed a study, and where they run.
import subprocess
from functools import cache

from vmflearn.storage.files import digest, read_json

EMBEDDING = CONFIG["embedding"]
GPUS = 0 if EMBEDDING["device"] == "cpu" else EMBEDDING["gpus"]


def receipt(study):
    """What an embedding job leaves, since its vectors go to the store. Its name tells the study's data and model."""
    identity = json.dumps([SOURCES.data[f"{study}.data"], SOURCES.embedder(study)], default=asdict)
    return f"{WORK}/{study}/embedded-{digest(identity)[:8]}-{{job}}-of-{{jobs}}.json"


def receipts(study, gathering_rule):
    """Those of all embedding jobs."""

    def names(wildcards):
        # Finished vectors keep the jobs that made them, or a move to another machine would gather them again.
        earlier = read_json(Path(log_of(gathering_rule)).with_suffix(".json")).get("input", [])
        earlier = [name for name in earlier if name.startswith(receipt(study).partition("{")[0])]
        if earlier and Path(VECTORS[study]).exists():
            return earlier
        jobs = count_jobs(CONFIG[study]["shards"])
        return [receipt(study).format(job=job, jobs=jobs) for job in range(jobs)]

    return names


def count_jobs(shards):
    """Each job loads the model, so one machine gets only as many as can run at once. A cluster's GPU gets one."""
    if not is_on_one_machine():
        return GPUS or shards
    if shards == 1:
        return 1
    on_gpus = 0 if EMBEDDING["device"] == "cpu" else count_gpus() * EMBEDDING["shards_per_gpu"]
    return min(shards, on_gpus or max(1, workflow.cores // EMBEDDING["threads"]))


@cache
def count_gpus():
    script = "from vmflearn.embedding.hardware import find_gpus; print(len(find_gpus()[0]))"
    return int(subprocess.run([sys.executable, "-P", "-c", script], capture_output=True).stdout or 0)


def embedding_threads(wildcards):
    """On one machine, few enough that all its jobs run at once."""
    if not is_on_one_machine():
        return EMBEDDING["threads"]
    return min(EMBEDDING["threads"], max(1, workflow.cores // int(wildcards.jobs)))


def placement(rule):
    """Where a job of this rule embeds. It is not tracked, since a move to a laptop must not embed everything again."""

    def as_json(wildcards, output, resources):
        # A GPU can be asked for in the settings, or in the resources that a profile gives the job.
        has_gpu_resource = str(resources.get("gpu", 0)) != "0" or "gpu" in resources.get("gres", "")
        where = dict(pick(EMBEDDING, "device", "shards_per_gpu"), asked_for_gpu=bool(GPUS) or has_gpu_resource)
        return json.dumps(
            {"arguments": {"placement": where, "log": log_of(f"{rule}-{wildcards.job}-of-{wildcards.jobs}")}}
        )

    return as_json

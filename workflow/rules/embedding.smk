# Where embedding jobs run. On one machine, the model's check counts the GPUs, and the shards share them out.
import subprocess
import time
from functools import cache

from vmflearn.storage.files import read_json

EMBEDDING = CONFIG["embedding"]
GPUS = 0 if EMBEDDING["device"] == "cpu" else EMBEDDING["gpus"]
STARTED = time.time()
ALL_GPUS = 1000  # Resources are whole numbers, so shares of the GPUs are counted in thousandths.
workflow.register_resource("gpu_share", ALL_GPUS)


def count_shards(folder, study):
    """A cluster's GPU is long waited for and soon done, so there is one job for each."""
    # Finished vectors keep the count that made them, or a move to another machine would gather them again.
    gathered = read_json(Path(folder, "logs/gather_vectors.json")).get("input", [])
    if gathered and Path(folder, "vectors.npz").exists():
        return sum(Path(name).name.startswith("shard-") for name in gathered)
    return GPUS or CONFIG[study]["shards"]


def shards_at_once(input):
    """How many shards this machine's GPUs take. It is 0 without any, on a cluster, and until the check has run."""
    check = Path(input.check)
    is_embedding = check.is_file() and not check.with_name("vectors.npz").exists()
    if not is_embedding or not is_on_one_machine() or EMBEDDING["device"] == "cpu":
        return 0
    # A run that is carried on may be on another machine than its check.
    is_from_this_run = check.stat().st_mtime >= STARTED
    gpus = read_json(check).get("gpus", 0) if is_from_this_run else count_gpus()
    return gpus * EMBEDDING["shards_per_gpu"]


@cache
def count_gpus():
    script = "from vmflearn.encoders.gpus import find_gpus; print(len(find_gpus()[0]))"
    return int(subprocess.run([sys.executable, "-P", "-c", script], capture_output=True).stdout or 0)


def shard_threads(wildcards, input):
    """Few enough that every GPU gets a shard."""
    places = shards_at_once(input)
    if not places:
        return EMBEDDING["threads"]
    return min(EMBEDDING["threads"], max(1, workflow.cores // places))


def gpu_share(wildcards, input):
    """So that no shard takes cores just to wait for a GPU."""
    places = shards_at_once(input)
    return ALL_GPUS // places if places else None


def placement(resources):
    """A GPU can be asked for in the settings, or in the resources that a profile gives the job."""
    has_gpu_resource = str(resources.get("gpu", 0)) != "0" or "gpu" in resources.get("gres", "")
    asked_for_gpu = bool(GPUS) or has_gpu_resource
    return dict(pick(EMBEDDING, "device", "shards_per_gpu"), asked_for_gpu=asked_for_gpu, cache=CACHE)


def shard_placement(wildcards, output, resources):
    """Untracked, because moving from a GPU node to a laptop must not embed everything again."""
    return json.dumps({"settings": {"placement": placement(resources), "takes_over": is_on_one_machine()}})


def check_placement(wildcards, output, resources):
    """On a cluster the check does not queue for a GPU: each shard tries the one that it is given."""
    return json.dumps({"settings": {"placement": placement(resources), "try_device": is_on_one_machine()}})

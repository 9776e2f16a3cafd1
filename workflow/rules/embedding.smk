# Where embedding jobs run. On one machine, the model's check counts the GPUs, and the shards share them out.
import subprocess
import time
from functools import cache

from vmflearn.storage.files import read_json

EMBEDDING = CONFIG["embedding"]
ALL_GPUS, STARTED = 1000, time.time()
workflow.register_resource("gpu_share", ALL_GPUS)


def is_on_one_machine():
    return workflow.local_exec and not workflow.remote_exec


def shards_at_once(input):
    """How many shards this machine's GPUs take. It is 0 without any, on a cluster, and until the check has run."""
    check = Path(input.check)
    is_embedding = check.is_file() and not check.with_name("vectors.npz").exists()
    if not is_embedding or not is_on_one_machine() or EMBEDDING["device"] == "cpu":
        return 0
    # A run that is carried on may be on another machine than its check.
    gpus = read_json(check).get("gpus", 0) if check.stat().st_mtime >= STARTED else count_gpus()
    return gpus * EMBEDDING["shards_per_gpu"]


@cache
def count_gpus():
    script = "from vmflearn.encoders.gpus import find_gpus; print(len(find_gpus()[0]))"
    return int(subprocess.run([sys.executable, "-P", "-c", script], capture_output=True).stdout or 0)


def shard_threads(wildcards, input):
    """Few enough that every GPU gets a shard."""
    places = shards_at_once(input)
    return min(EMBEDDING["threads"], max(1, workflow.cores // places)) if places else EMBEDDING["threads"]


def gpu_share(wildcards, input):
    """So that no shard takes cores just to wait for a GPU."""
    return ALL_GPUS // places if (places := shards_at_once(input)) else None


def wish(resources):
    asked = EMBEDDING["gpus"] or str(resources.get("gpu", 0)) != "0" or "gpu" in resources.get("gres", "")
    return dict(pick(EMBEDDING, "device", "shards_per_gpu"), asked_for_gpu=bool(asked), cache=CACHE)


def placement(wildcards, output, resources):
    """Untracked, because moving from a GPU node to a laptop must not embed everything again."""
    return json.dumps({"settings": {"placement": wish(resources) | {"takes_over": is_on_one_machine()}}})


def check_placement(wildcards, output, resources):
    """On a cluster the check does not queue for a GPU: each shard tries the one that it is given."""
    return json.dumps({"settings": {"placement": wish(resources), "try_device": is_on_one_machine()}})

"""Starts a real one-node Slurm on loopback, runs the tiny DAG through it, and compares with a local run.

The DAG runs under the slurm profile, and under the generic one with a job that Slurm kills. Before that, runs are
ended with jobs pending: by a hang-up, by Ctrl-C during a slow status poll, and by SIGKILL. `vmflearn cluster` sends its
embedding through the slurm profile too. With an IMAGE from envs/vmflearn.def, Apptainer runs the DAG as one job.

For a throwaway Debian or Ubuntu machine only: it needs root, and writes to /etc/slurm while it runs.

    apt-get install slurmctld slurmd slurm-client munge
    ./reproduce setup cluster
    .venv/bin/python tests/cluster/check_slurm.py --throwaway-machine [IMAGE]

The node claims eight CPUs and one GPU that it does not have, so that requests for them can be scheduled.
"""

import os
import re
import shlex
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager
from itertools import product
from pathlib import Path

import pandas as pd
import psutil

import vmflearn as vl
from vmflearn.data.built_in import scipy_docstrings
from vmflearn.embedding.models import MINILM
from vmflearn.storage.tables import read_result

ETC = Path("/etc/slurm")  # The executor's job step drops SLURM_CONF, so only the default place works.
SQUEUE = shutil.which("squeue")
SLURM_CONF = """\
ClusterName=vmflearn
SlurmctldHost={host}(127.0.0.1)
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser=root
AuthInfo=socket={state}/munge.socket
StateSaveLocation={state}/controller
SlurmdSpoolDir={state}/node
SlurmctldPidFile={state}/slurmctld.pid
SlurmdPidFile={state}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
GresTypes=gpu
MinJobAge=43200
NodeName={host} NodeAddr=127.0.0.1 CPUs=8 RealMemory=64000 Gres=gpu:1
PartitionName=main Nodes=ALL Default=YES State=UP
"""
# PBS's commands in front of Slurm, so that the generic profile runs as it is shipped.
PBS = {
    "qsub": 'for script; do :; done; exec sbatch --parsable --job-name "$5" "$script"',
    "qdel": 'exec scancel "$@"',
    "qstat": """for id; do :; done
case "$1 $(squeue --noheader --states all --jobs "$id" --format %T)" in
    *PENDING | *RUNNING | *COMPLETING) echo "job_state = R" ;;
    "-x COMPLETED") echo "Exit_status = 0" ;;
    -x*) echo "Exit_status = 271" ;;
    *) echo "qstat: $id Job has finished, use -x or -H to obtain historical job information" >&2 && exit 35 ;;
esac""",
}


def refuse_unless_safe():
    if sys.argv[1:2] != ["--throwaway-machine"]:
        sys.exit(__doc__)
    for name in ("slurm.conf", "gres.conf"):
        if os.path.lexists(ETC / name):
            sys.exit(f"{ETC / name} exists, and will not be overwritten. Use a machine without a Slurm.")
    if os.geteuid() != 0 or not all(map(shutil.which, ("munged", "slurmctld", "slurmd", "sbatch"))):
        sys.exit("This needs root, and the packages slurmctld, slurmd, slurm-client and munge.")
    if not socket.gethostbyname(socket.gethostname()).startswith("127."):
        sys.exit("Slurm listens on the host name's address, so /etc/hosts must map that name to 127.0.0.1.")


@contextmanager
def slurm(state):
    host = socket.gethostname().partition(".")[0]
    files = {"slurm.conf": SLURM_CONF.format(host=host, state=state), "gres.conf": "Name=gpu File=/dev/null\n"}
    (state / "munge.key").write_bytes(os.urandom(128))
    munge = [f"--{name}={state}/munge.{name}" for name in ("socket", "pid-file", "seed-file")]
    daemons = [
        ["munged", "-F", "--force", f"--key-file={state}/munge.key", *munge],
        ["slurmctld", "-D"],
        ["slurmd", "-D"],
    ]
    with ExitStack() as cleanup:
        for name, content in files.items():
            (ETC / name).write_text(content)
            cleanup.callback((ETC / name).unlink)
        log, started = cleanup.enter_context((state / "daemons.log").open("w")), []
        for command in daemons:
            started.append(cleanup.enter_context(psutil.Popen(command, stdout=log, stderr=log)))
            cleanup.callback(started[-1].terminate)
            time.sleep(2)
        subprocess.run(["srun", "true"], check=True, timeout=60)
        listening = {c.laddr.ip for daemon in started for c in daemon.net_connections() if c.status == "LISTEN"}
        assert all(address.startswith("127.") for address in listening), listening
        yield


def start(folder, *options, command=("run", "tiny")):
    """Each run has a folder of its own, so that it embeds for itself."""
    folder.mkdir(exist_ok=True)
    command = [sys.executable, "-m", "vmflearn", *command, *options, "--config", "embedding.threads=8"]
    env = os.environ | {
        "NUMBA_DISABLE_JIT": "1",
        "OMP_WAIT_POLICY": "passive",
    }  # The node claims more CPUs than it has.
    env |= {"PATH": f"{folder.parent}/bin:{os.environ['PATH']}"}
    if "embedding.gpus=1" in options:  # With the CPU build, the run would stop before it asks Slurm for anything.
        about = folder / "claimed/torch-2.13.0.dist-info"
        about.mkdir(parents=True)
        (about / "METADATA").write_text("Metadata-Version: 2.1\nName: torch\nVersion: 2.13.0\n")
        env["PYTHONPATH"] = str(about.parent)
    return subprocess.Popen(command, cwd=folder, env=env, stderr=subprocess.PIPE, text=True, start_new_session=True)


def finish(run, ok=True):
    print(output := run.communicate()[1])
    assert (run.returncode == 0) == ok
    return output


def kill_a_running_job(run, rule):
    query = ["squeue", "--noheader", "--states", "RUNNING", "--name", rule, "--format", "%i"]
    while not (jobs := subprocess.check_output(query, text=True).split()):
        assert run.poll() is None, run.stderr.read()
        time.sleep(0.5)
    subprocess.run(["scancel", jobs[0]], check=True)


def queued():
    return set(subprocess.check_output([SQUEUE, "--noheader", "--format", "%i"], text=True).split())


def wait_until(condition, run):
    while not condition():
        assert run.poll() is None, run.stderr.read()
        time.sleep(0.2)


def check_endings(work, options):
    """One command, ended in three ways while its two jobs are pending, and then left to finish."""
    tables = [f"results/tiny/tables/{name}.csv" for name in ("reduction_readings", "type_separation")]
    command = work / "endings", *tables, *options
    subprocess.run(["scontrol", "update", "PartitionName=main", "State=DOWN"], check=True)

    wait_until(lambda: len(queued()) == 2, run := start(*command))
    os.killpg(run.pid, signal.SIGHUP)
    finish(run, ok=False)
    assert not queued()
    print("A hang-up cancelled both pending jobs.")

    (work / "slow").touch()
    wait_until((work / "polling").exists, run := start(*command))
    assert len(queued()) == 2
    os.killpg(run.pid, signal.SIGINT)
    finish(run, ok=False)
    assert not queued()
    (work / "slow").unlink()
    print("The same command submitted two, and Ctrl-C during a slow status poll cancelled both.")

    wait_until(lambda: len(queued()) == 2, run := start(*command))
    os.killpg(run.pid, signal.SIGKILL)
    finish(run, ok=False)
    left = queued()
    wait_until(lambda: queued() - left, run := start(*command))
    assert len(left) == 2
    assert not left & queued()
    subprocess.run(["scontrol", "update", "PartitionName=main", "State=UP"], check=True)
    finish(run)
    print("After SIGKILL, the same command cancelled both jobs before it submitted any, and finished.")


def check_requests(log, n_embedding, asked_gpus):
    calls = [call for call in log.read_text().splitlines() if "rule_" in call]
    log.unlink()
    embedding = [call for call in calls if "rule_embed_" in call]
    assert len(embedding) == n_embedding, calls
    for call in calls:
        gpus, cpus = re.findall(r"--gpus=(\d+)", call), re.findall(r"--cpus-per-(?:task|gpu)=(\d+)", call)
        assert (gpus, cpus) == ((asked_gpus, ["8"]) if call in embedding else ([], ["1"])), call
    print(f"{len(calls)} jobs were submitted. The {n_embedding} that embed asked for 8 CPUs and GPUs {asked_gpus}.")


def check_cluster_command(work, options):
    texts = scipy_docstrings().texts[::6]
    pd.DataFrame({"text": texts}).to_csv(work / "texts.csv", index=False)
    command = "cluster", work / "texts.csv", "--model", MINILM, "--config", "text.shards=2"
    assert "Embedding with" not in finish(start(work / "cluster", *options, command=command))
    assert all("rule_embed_" in call for call in (work / "sbatch.log").read_text().splitlines() if "rule_" in call)
    check_requests(work / "sbatch.log", n_embedding=2, asked_gpus=[])

    submitted = read_result(work / "cluster/results/texts/tables/text_assignments.csv")
    local = vl.ClusterModel(model=MINILM, cache_dir=work / "here").fit(texts).assignments_
    pd.testing.assert_frame_equal(submitted[local.columns], local, atol=1e-3)
    print(f"`vmflearn cluster` submitted only its embedding, and gave its {len(texts)} texts the clusters found here.")


def run_image(image, folder):
    folder.mkdir()
    command = shlex.join(["apptainer", "run", "--env", "NUMBA_DISABLE_JIT=1", str(image), "tiny"])
    subprocess.run(["sbatch", "--wait", "--cpus-per-task", "2", "--wrap", command], cwd=folder, check=True)


def main():
    refuse_unless_safe()
    work = Path(tempfile.mkdtemp(prefix="vmflearn-slurm-"))
    print(f"Logs and results go to {work}")
    (work / "bin").mkdir()
    recording = f'echo "$*" >> {work}/sbatch.log\nexec {shutil.which("sbatch")} "$@"'
    slowed = f'[ -e {work}/slow ] && touch {work}/polling && sleep 10\nexec {SQUEUE} "$@"'
    for name, script in (PBS | {"sbatch": recording, "squeue": slowed}).items():
        (work / "bin" / name).write_text(f"#!/bin/sh\n{script}\n")
        (work / "bin" / name).chmod(0o755)
    no_accounting = ["--slurm-no-account", "--slurm-status-command", "squeue"]
    options = ["--profile", "slurm", *no_accounting, "--slurm-init-seconds-before-status-checks", "3"]
    ways = ["slurm", "generic"]
    with slurm(work):
        for image in sys.argv[2:]:
            run_image(Path(image).resolve(), work / "image")
            ways.append("image")
        check_endings(work, options)
        finish(start(work / "slurm", *options, "--config", "embedding.gpus=1", "embedding.device=cpu"))
        check_requests(work / "sbatch.log", n_embedding=2, asked_gpus=[])
        check_cluster_command(work, options)
        no_gpu = start(work / "no-gpu", "embeddings", *options, "--retries", "0", "--config", "embedding.gpus=1")
        assert "asked for a GPU" in finish(no_gpu, ok=False).splitlines()[-1]
        check_requests(work / "sbatch.log", n_embedding=1, asked_gpus=["1"])
        kill_a_running_job(generic := start(work / "generic", "--profile", "generic"), "embed_sentences")
        assert "is tried again" in finish(generic)
    finish(start(work / "local"))
    tables = sorted(work.glob("local/results/tiny/tables/*.csv"))
    for path, way in product(tables, ways):
        submitted = read_result(work / way / "results/tiny/tables" / path.name)
        pd.testing.assert_frame_equal(submitted, read_result(path), rtol=1e-6, atol=1e-6, obj=path.name)
    print(f"By {', '.join(ways)}, all {len(tables)} tables agree with a local run to 1e-6.")


if __name__ == "__main__":
    main()

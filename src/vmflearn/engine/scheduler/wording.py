"""What we read from the text of Snakemake's log, which none of its interfaces promises.

tests/engine/test_snakemake_log.py fails if the installed Snakemake or a plugin words any of this differently.
"""

import re
from typing import NamedTuple

SUBMISSIONS = [
    # The cluster-generic plugin.
    re.compile(r"Submitted (?:group )?job (?P<jobs>\S+) with external jobid '(?P<id>.*)'\."),
    # The Slurm plugin.
    re.compile(r"Job (?P<jobs>\S+) has been submitted with SLURM jobid (?P<id>\S+) "),
    re.compile(r"Submitted array job with Snakemake IDs (?P<jobs>\S+) and SLURM job ID (?P<id>\d+)"),
]
SLURM_NAME = re.compile(r"SLURM run ID: (\S+)")

# The log gives an exception's class by its name.
LOCK_EXCEPTION = "LockException"
RULE_EXCEPTION = "RuleException"


class Submission(NamedTuple):
    snakemake_ids: list[str]  # An array job has several.
    scheduler_id: str


def submission_in(message: str) -> Submission | None:
    for pattern in SUBMISSIONS:
        if match := pattern.match(message):
            return Submission(match["jobs"].split(","), match["id"])
    return None


def slurm_name_in(message: str) -> str | None:
    """The name that the Slurm plugin gives to all jobs of a run."""
    match = SLURM_NAME.match(message)
    return match[1] if match else None


def cause_in(error_message: str) -> str:
    """The cause of an error, as one line."""
    # If there are several lines, the first only says where in the workflow it was raised.
    _location, _, cause = error_message.strip().partition("\n")
    # An error in the workflow's own code is followed by its traceback.
    cause, _, _traceback = cause.partition('\n  File "')
    words = (cause or error_message).split()
    return " ".join(words).removeprefix("Error: ")

"""The environment for `--use-conda`."""

from pathlib import Path

import yaml

from vmflearn.configuration.places import PIPELINE, STATE
from vmflearn.configuration.settings import read_yaml
from vmflearn.storage.files import write_text

CONDA_FILE = PIPELINE / "envs" / "environment.yaml"


def whole_environment() -> Path:
    """Snakemake builds from a copy of the YAML alone, so it gets one with the lock written into it."""
    lock = CONDA_FILE.with_name("requirements.txt").read_text(encoding="utf-8")
    pins = [line for line in lock.splitlines() if line and not line.startswith("#")]
    environment = read_yaml(CONDA_FILE)
    environment["dependencies"][-1]["pip"] = pins

    path = (STATE / "environment.yaml").resolve()
    write_text(path, yaml.safe_dump(environment, sort_keys=False))
    return path

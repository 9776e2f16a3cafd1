import pytest
from helpers import as_folder

from vmflearn.pipeline import machine


@pytest.mark.parametrize(
    ("given", "passed_on"),
    [("all --cores all", "all --cores 1"), ("-c all", "-c 1"), ("--cores=all", "--cores=1"), ("-c 8 all", "-c 8 all")],
)
def test_all_cores_are_those_of_the_quota(monkeypatch, given, passed_on):
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")  # joblib takes the least of this and a container's quota.
    assert machine.within_cpu_quota(given.split()) == passed_on.split()


@pytest.mark.parametrize(
    ("groups", "limits", "megabytes"),
    [
        ("0::/", {"memory.max": "500000000"}, 500),
        ("0::/job/step", {"job/memory.max": "400000000", "job/step/memory.max": "max"}, 400),
        ("5:cpu:/docker/a\n4:memory:/docker/a", {"memory/memory.limit_in_bytes": "300000000"}, 300),
        ("4:memory:/", {"memory/memory.limit_in_bytes": "9223372036854771712"}, None),
        ("0::/", {"memory.max": "max"}, None),
    ],
)
def test_the_lowest_limit_on_memory_is_found(tmp_path, monkeypatch, groups, limits, megabytes):
    as_folder(tmp_path, {name: f"{text}\n".encode() for name, text in (limits | {"own": groups}).items()})
    monkeypatch.setattr(machine, "CGROUPS", tmp_path)
    monkeypatch.setattr(machine, "OWN_CGROUPS", tmp_path / "own")
    assert machine.memory_limit_mb() == megabytes

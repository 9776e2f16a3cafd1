"""What the settings allow, on machines that torch is made to describe. No real GPU is involved."""

import threading
import time
from types import SimpleNamespace

import pytest
import torch
from helpers import wait_until

from vmflearn.embedding.hardware import Gpu, candidates, take_turn
from vmflearn.errors import UserError

A100, T4, V100 = ("A100", 8, 0), ("T4", 7, 5), ("V100", 7, 0)
# As torch 2.13's CUDA build words them.
OLD_DRIVER = "The NVIDIA driver on your system is too old (found version 12020). Please update your GPU driver"
NO_DRIVER = "Found no NVIDIA driver on your system. Please check that you have an NVIDIA GPU"


@pytest.fixture
def machine(monkeypatch):
    def describe(*cards, cpu=None, apple=False, complaint=NO_DRIVER, cuda="13.0", built_for=(75, 80, 100, 120)):
        def init():
            if not cards:
                raise RuntimeError(complaint)

        properties = [SimpleNamespace(name=name, major=a, minor=b, uuid=at) for at, (name, a, b) in enumerate(cards)]
        monkeypatch.setattr(torch.cuda, "is_available", lambda: bool(cards))
        monkeypatch.setattr(torch.cuda, "init", init)
        monkeypatch.setattr(torch.cuda, "device_count", lambda: len(cards))
        monkeypatch.setattr(torch.cuda, "get_device_properties", properties.__getitem__)
        monkeypatch.setattr(torch.cuda, "get_arch_list", lambda: [f"sm_{number}" for number in built_for])
        monkeypatch.setattr(torch.cpu, "get_capabilities", lambda: cpu or {})
        monkeypatch.setattr(torch.backends.mps, "is_available", lambda: apple)
        monkeypatch.setattr(torch.backends.mps, "is_built", lambda: apple)
        monkeypatch.setattr(torch.version, "cuda", cuda)

    return describe


def allowed(*settings):
    return [f"{hardware.device} {hardware.precision}" for hardware in candidates(*settings)]


@pytest.mark.parametrize(
    ("cards", "others", "expected"),
    [
        ([], {}, []),
        ([], {"cpu": {"avx512_bf16": True}}, ["cpu bfloat16"]),
        ([], {"apple": True}, ["mps float16", "mps float32"]),
        ([T4], {"cpu": {"amx_bf16": True}}, ["cuda:0 float16", "cuda:0 float32", "cpu bfloat16"]),
        ([A100, T4], {}, ["cuda:0 float16", "cuda:0 bfloat16", "cuda:0 float32", "cuda:1 float16", "cuda:1 float32"]),
    ],
)
@pytest.mark.filterwarnings("error")
def test_auto_follows_the_hardware(machine, cards, others, expected):
    machine(*cards, **others)
    assert allowed() == [*expected, "cpu float32"]
    assert allowed("cpu", "float32") == ["cpu float32"]


def test_only_what_is_auto_may_fall_back(machine):
    machine(A100)
    assert allowed("cuda") == allowed("auto", "auto", True) == ["cuda:0 float16", "cuda:0 bfloat16", "cuda:0 float32"]
    assert allowed("auto", "float32") == ["cuda:0 float32", "cpu float32"]
    assert allowed("auto", "float16") == ["cuda:0 float16"]
    with pytest.raises(UserError, match="device is mps, but there is none"):
        allowed("mps")
    with pytest.warns(UserWarning, match="leave it idle"):
        assert allowed("cpu", "auto", True) == ["cpu float32"]


@pytest.mark.parametrize(
    ("cards", "others", "message"),
    [
        ([V100], {}, r"V100 has compute capability 7\.0, but this build of torch needs 7\.5.*setup --torch cu126"),
        ([("RTX 5090", 12, 0)], {"cuda": "12.6", "built_for": (50, 90)}, r"ends at 9\.0.*setup --torch cu129"),
        ([("K80", 3, 7)], {"cuda": "12.6", "built_for": (50, 90)}, r"needs 5\.0\. No other build"),
        ([], {"complaint": "CUDA unknown error"}, r"CUDA unknown error.*nvidia-smi"),
        ([], {"complaint": OLD_DRIVER}, r"driver on your system is too old.*setup --torch cu12[69]"),
    ],
)
def test_an_unusable_gpu_is_a_warning_under_auto_and_else_an_error(machine, cards, others, message):
    machine(*cards, **others)
    with pytest.warns(UserWarning, match=f"Embedding on the CPU.*{message}"):
        assert allowed() == ["cpu float32"]
    for settings in (["cuda"], ["auto", "auto", True]):
        with pytest.raises(UserError, match=message):
            allowed(*settings)


@pytest.mark.parametrize(("capability", "build"), [("8.0", "cu126"), ("10.0", "cu129"), ("12.0", "cu129")])
def test_an_old_driver_is_advised_a_build_that_its_card_can_use(machine, tmp_path, monkeypatch, capability, build):
    (tmp_path / "nvidia-smi").write_text(f"#!/bin/sh\necho {capability}\n")
    (tmp_path / "nvidia-smi").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    machine(complaint=OLD_DRIVER)
    with pytest.raises(UserError, match=f"too old.*setup --torch {build}"):
        allowed("cuda")


def test_a_build_without_cuda_is_named(machine):
    machine(cuda=None)
    with pytest.raises(UserError, match=r"asked for a GPU.*built without CUDA.*setup --torch default"):
        allowed("auto", "auto", True)


def test_an_old_card_beside_a_new_one_is_left_out(machine):
    machine(V100, A100)
    with pytest.warns(UserWarning, match="^The V100"):
        assert allowed("cuda") == ["cuda:1 float16", "cuda:1 bfloat16", "cuda:1 float32"]


def test_with_mig_only_the_devices_that_cuda_has_are_counted(machine, monkeypatch):
    machine(A100)
    started = []
    monkeypatch.setattr(torch.cuda, "init", lambda: started.append(True))
    monkeypatch.setattr(torch.cuda, "device_count", lambda: 1 if started else 4)
    assert allowed("cuda", "float32") == ["cuda:0 float32"]


@pytest.mark.parametrize("call", ["init", "device_count", "get_device_properties"])
def test_any_failure_to_list_the_gpus_falls_back(machine, monkeypatch, call):
    def fail(*_):
        raise AssertionError("Invalid device id")

    machine(A100)
    monkeypatch.setattr(torch.cuda, call, fail)
    with pytest.warns(UserWarning, match="Embedding on the CPU.*Invalid device id"):
        assert allowed() == ["cpu float32"]


@pytest.mark.parametrize("places", [1, 2])
def test_jobs_take_turns_on_the_gpus(places, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    gpus, holders, release = [Gpu(f"cuda:{at}", "", str(at), True) for at in range(2)], [], threading.Event()

    def job():
        with take_turn(gpus, places, 0) as gpu:
            holders.append(gpu.device)
            release.wait()

    jobs = [threading.Thread(target=job, daemon=True) for _ in range(6)]
    for thread in jobs:
        thread.start()
    try:
        wait_until(lambda: len(holders) >= 2 * places, seconds=20)
        time.sleep(1)  # long enough for every other job to ask twice
        assert sorted(holders) == ["cuda:0"] * places + ["cuda:1"] * places
    finally:
        release.set()
    wait_until(lambda: not any(thread.is_alive() for thread in jobs), seconds=20)
    assert len(holders) == 6

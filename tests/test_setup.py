"""./reproduce in a miniature clone, whose packages are empty wheels from a folder and from a loopback index."""

import functools
import os
import shutil
import subprocess
import sys
import threading
import venv
import zipfile
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pip
import pytest
from helpers import ROOT

BACKEND = """
import shutil
def build_editable(folder, *_, **__):
    return shutil.copy("wheels/project-1-py3-none-any.whl", folder).rpartition("/")[2]
"""
FILE_SYSTEMS = {
    "nfs": "fcntl.flock = fcntl.lockf",
    "no locks": "def flock(*_): raise OSError(errno.ENOLCK, 'No locks available')\nfcntl.flock = flock",
}
# Unpacking and compiling pip for each new environment would take most of the time.
LINK_PIP = f"""
import glob, os, venv
def link_pip(_, made):
    os.symlink({pip.__path__[0]!r}, glob.glob(made.env_dir + "/lib/*/site-packages")[0] + "/pip")
venv.EnvBuilder._setup_pip = link_pip
"""
COUNT_FETCHES = "open('fetches', 'a').write('+')"
AS_LINUX = "sys.platform = 'linux'"
AS_3_14 = "sys.version_info = (3, 14, 0, 'final', 0)"


def write_wheel(folder, name, version, files=None, requires=None):
    folder.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(folder / f"{name}-{version}-py3-none-any.whl", "w") as wheel:
        about = f"{name}-{version}.dist-info"
        needs = f"Requires-Dist: {requires}\n" if requires else ""
        wheel.writestr(f"{about}/METADATA", f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n{needs}")
        wheel.writestr(f"{about}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n")
        wheel.writestr(f"{about}/RECORD", "")
        for path, content in (files or {}).items():
            wheel.writestr(path, content)


@pytest.fixture
def clone(tmp_path):
    (tmp_path / "envs").mkdir()
    for name in ("reproduce", "envs/install.py"):
        shutil.copy(ROOT / name, tmp_path / name)
    (tmp_path / "envs/requirements.txt").write_text("torch==1\n")
    (tmp_path / "envs/sitecustomize.py").write_text(LINK_PIP)
    (tmp_path / "backend.py").write_text(BACKEND)
    (tmp_path / "pyproject.toml").write_text('[build-system]\nrequires=[]\nbuild-backend="backend"\nbackend-path=["."]')
    write_wheel(tmp_path / "wheels", "project", "1", {"vmflearn/embedding/models.py": COUNT_FETCHES})
    write_wheel(tmp_path / "index/usual/torch", "torch", "1")
    write_wheel(tmp_path / "index/other/torch", "torch", "1+other")
    handler = functools.partial(SimpleHTTPRequestHandler, directory=tmp_path / "index")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        yield Clone(tmp_path, f"http://127.0.0.1:{server.server_port}")
        server.shutdown()


class Clone:
    def __init__(self, folder, index):
        self.folder = folder
        self.index = index
        self.env = {"PATH": "", "PIP_CONFIG_FILE": os.devnull, "PIP_INDEX_URL": f"{index}/usual"}
        self.env |= {"PIP_DISABLE_PIP_VERSION_CHECK": "1", "PIP_NO_CACHE_DIR": "1", "PYTHONPATH": str(folder / "envs")}

    def set_up(self, *options, patch="", ok=True):
        # PyTorch's index and the driver's folder are the clone's own, whatever this machine has.
        stand_ins = f"install.TORCH_INDEX = {self.index!r}\ninstall.NVIDIA_DRIVER = install.ROOT / 'driver'"
        run = "runpy.run_path('reproduce', run_name='__main__')"
        script = f"import errno, fcntl, install, runpy, sys\n{stand_ins}\n{patch}\n{run}"
        command = [sys.executable, "-c", script, "setup", *options]
        done = subprocess.run(command, cwd=self.folder, env=self.env, capture_output=True, text=True, timeout=300)
        assert (done.returncode == 0) == ok, done.stderr
        return done.stderr

    @property
    def torch(self):
        (found,) = self.folder.glob(".venv/lib/*/site-packages/torch-*.dist-info")
        return found.stem


def test_another_torch_is_kept_until_it_is_given_up(clone):
    clone.set_up("--torch", f"{clone.index}/other", patch=FILE_SYSTEMS["nfs"])
    assert (clone.torch, clone.set_up()) == ("torch-1+other", "")
    assert (clone.folder / "fetches").read_text() == "++", "each set-up looks after MiniLM"
    assert "failed while installing torch" in clone.set_up("--torch", f"{clone.index}/misspelt", ok=False)
    assert (clone.torch, clone.set_up()) == ("torch-1+other", "")
    (clone.folder / "envs/requirements.txt").write_text("# renewed\ntorch==1\n")
    assert "installing the packages" in clone.set_up(patch=FILE_SYSTEMS["no locks"])
    assert clone.torch == "torch-1+other"
    clone.set_up("--torch", "default")
    assert clone.torch == "torch-1"


def add_program(folder, name, script=""):
    folder.mkdir(exist_ok=True)
    (folder / name).write_text(f"#!/bin/sh\n{script}\n")
    (folder / name).chmod(0o755)


def add_cards(folder, driver, *capabilities):
    """A driver from before 510 does not know the field compute_cap."""
    listing = f"printf '%s\\n' {' '.join(capabilities)}" if capabilities else "exit 2"
    add_program(folder, "nvidia-smi", f'case "$1" in *driver_version) echo {driver};; *compute_cap) {listing};; esac')


@pytest.mark.parametrize(
    ("cards", "programs", "expected"),
    [
        ([], {}, "cpu"),
        ([], {"sbatch": ""}, "default"),
        ([], {"qsub": ""}, "default"),
        ([], {"nvidia-smi": "echo 'It could not communicate with the driver.'; exit 9"}, "default"),
        (["580.65.06", "9.0"], {}, "default"),
        (["590.44", "7.5", "12.0"], {}, "default"),
        (["580.65.06", "7.0"], {}, "cu126"),
        (["580.65.06", "8.0", "6.1"], {}, "cu126"),
        (["535.183.01", "8.0"], {"sbatch": ""}, "cu126"),
        (["575.57.08", "12.0"], {}, "cu129"),
        (["470.256.02"], {}, "cpu"),
        (["470.256.02"], {"sbatch": ""}, "default"),
    ],
)
def test_the_build_of_torch_fits_the_machine(cards, programs, expected, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "envs")
    import install

    if cards:
        add_cards(tmp_path, *cards)
    for name, script in programs.items():
        add_program(tmp_path, name, script)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(install, "NVIDIA_DRIVER", tmp_path / "driver")
    monkeypatch.setattr(sys, "platform", "linux")
    assert install._fitting_build() == expected
    monkeypatch.setattr(sys, "platform", "darwin")
    assert install._fitting_build() == "default"


def test_the_chosen_build_follows_a_new_gpu_but_not_against_the_user(clone):
    for build in ("cpu", "cu126"):
        write_wheel(clone.folder / f"index/{build}/torch", "torch", f"1+{build}")
    clone.env["PATH"] = str(clone.folder / "bin")
    assert "Ctrl-C" not in clone.set_up(patch=AS_LINUX)
    assert (clone.torch, clone.set_up(patch=AS_LINUX)) == ("torch-1+cpu", "")

    add_cards(clone.folder / "bin", "550.54.15", "8.0")
    assert "To keep torch's CPU build" in clone.set_up(patch=AS_LINUX)
    assert clone.torch == "torch-1+cu126"
    (clone.folder / "bin/nvidia-smi").unlink()  # as on another machine that shares the clone
    assert clone.set_up(patch=AS_LINUX) == ""

    add_cards(clone.folder / "bin", "580.65.06", "8.0")
    clone.set_up("--torch", "cpu", patch=AS_LINUX)
    assert (clone.torch, clone.set_up(patch=AS_LINUX)) == ("torch-1+cpu", "")
    clone.set_up("--torch", "auto", patch=AS_LINUX)
    assert clone.torch == "torch-1"


def test_without_pytorchs_index_the_default_build_or_a_mirrors_is_taken(clone):
    assert "the default build takes its place" in clone.set_up(patch=AS_LINUX)
    assert (clone.torch, clone.set_up(patch=AS_LINUX)) == ("torch-1", "")
    (mark,) = clone.folder.glob(".venv/lib/*/site-packages/torch-1.dist-info/WHEEL")
    mark.write_text("as it was")
    clone.set_up("--torch", "auto", patch=AS_LINUX)
    assert mark.read_text() == "as it was", "the same build is not installed again"
    assert "failed while installing torch (cpu)" in clone.set_up("--torch", "cpu", ok=False)
    write_wheel(clone.folder / "index/usual/torch", "torch", "1+cpu")
    clone.set_up("--torch", "cpu")
    assert clone.torch == "torch-1+cpu"


@pytest.mark.parametrize("kind", ["environment", "link", "dangling link", "file"])
def test_a_venv_that_the_user_made_is_left_alone(clone, kind):
    theirs = clone.folder / ("elsewhere" if "link" in kind else ".venv")
    if kind == "file":
        theirs.write_text("the name of an environment")
    elif kind != "dangling link":
        venv.create(theirs, symlinks=True)
    if "link" in kind:
        (clone.folder / ".venv").symlink_to(theirs)

    before = sorted(theirs.rglob("*"))
    assert "was not made by ./reproduce, so it is left alone" in clone.set_up(ok=False)
    assert os.path.lexists(clone.folder / ".venv")
    assert sorted(theirs.rglob("*")) == before


def test_a_set_up_that_failed_halfway_starts_again(clone):
    (clone.folder / ".venv").mkdir()  # An empty folder holds nothing to lose.
    clone.set_up("--torch", f"{clone.index}/misspelt", ok=False)
    clone.set_up("--torch", "default")
    assert clone.torch == "torch-1"


def test_the_cuda_libraries_of_the_former_torch_go(clone):
    write_wheel(clone.folder / "index/usual/torch", "torch", "1", requires="nvidia-cudnn-cu13")
    write_wheel(clone.folder / "index/other/torch", "torch", "1+other", requires="nvidia-cudnn-cu12")
    for cuda in ("cu12", "cu13"):
        files = {"nvidia/libcudnn.so": cuda}
        write_wheel(clone.folder / f"index/usual/nvidia-cudnn-{cuda}", f"nvidia_cudnn_{cuda}", "9", files)

    for build, cuda in ((f"{clone.index}/other", "cu12"), ("default", "cu13")):
        clone.set_up("--torch", build)
        (packages,) = clone.folder.glob(".venv/lib/*/site-packages")
        assert [path.stem for path in packages.glob("nvidia_*")] == [f"nvidia_cudnn_{cuda}-9"]
        assert (packages / "nvidia/libcudnn.so").read_text() == cuda


def test_only_what_changed_is_installed_and_a_failure_keeps_the_environment(clone):
    clone.set_up()
    kept = clone.folder / ".venv/kept"
    kept.touch()
    with (clone.folder / "pyproject.toml").open("a") as file:
        file.write("\n[tool.ruff]\nline-length = 100\n")
    clone.env["PIP_INDEX_URL"] = f"{clone.index}/gone"
    assert clone.set_up().split() == ["installing", "vmflearn"]
    (clone.folder / "envs/requirements.txt").write_text("torch==1\nextra==1\n")
    assert "failed while installing the packages" in clone.set_up(ok=False)
    assert (clone.torch, kept.exists()) == ("torch-1", True)
    write_wheel(clone.folder / "index/gone/extra", "extra", "1")  # torch is not there, and is not needed again.
    clone.set_up()
    assert (any(clone.folder.glob(".venv/lib/*/site-packages/extra-1.dist-info")), kept.exists()) == (True, True)


def test_an_unsupported_python_finds_a_supported_one_or_names_them(clone):
    (clone.folder / "bin").mkdir()
    (clone.folder / "bin/python3.11").write_text("#!/bin/sh\nexit 127\n")  # a shim with nothing behind it
    (clone.folder / "bin/python3.11").chmod(0o755)
    clone.env["PATH"] = str(clone.folder / "bin")
    (line,) = clone.set_up(patch=AS_3_14, ok=False).splitlines()
    assert "This is Python 3.14, but the locked packages need one of python3.11, python3.12, python3.13" in line
    (clone.folder / "bin/python3.13").symlink_to(os.path.realpath(sys.executable))
    assert "usage: ./reproduce setup" in clone.set_up("--torch", "gpu", patch=AS_3_14, ok=False)


def test_a_wheel_that_the_lock_would_replace_is_refused(clone):
    write_wheel(clone.folder, "torch", "1.5")
    assert "is not torch==1" in clone.set_up("--torch", "torch-1.5-py3-none-any.whl", ok=False)

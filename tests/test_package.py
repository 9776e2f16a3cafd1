import html
import os
import re
import subprocess
import sys
import tomllib
import zipfile
from importlib import metadata

from helpers import ROOT, made_up_documents, minilm_folder, write_csv
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

from vmflearn.embedding.models import MINILM


def imported_by(code):
    script = f"{code}\nimport sys; print(*sys.modules)"
    return set(
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    )


def test_no_step_imports_torch_until_it_has_something_to_embed():
    rules = "".join(path.read_text() for path in ROOT.glob("workflow/rules/*.smk"))
    modules = set(re.findall(r'step=step\(\s*"([\w/]+)\.py', rules))
    assert {"embedding/shards", "paper/inputs"} < modules
    modules = sorted(module.replace("/", ".") for module in modules)
    assert not {"torch", "snakemake"} & imported_by("\n".join(f"import vmflearn.{module}" for module in modules))


def test_the_library_needs_nothing_of_the_pipeline():
    assert not {"torch", "snakemake", "matplotlib", "yaml", "PIL"} & imported_by("from vmflearn import *")


def test_clustering_needs_nothing_that_only_the_pipeline_installs(tmp_path):
    write_csv(tmp_path / "t.csv", made_up_documents())
    minilm_folder()
    absent = ["snakemake", "xgboost", "gensim", "umap", "ot", "psutil"]
    script = f"""
import sys
sys.modules.update(dict.fromkeys({absent}))
from vmflearn.cli.main import main
print(main(["cluster", "t.csv", "--model", {MINILM!r}]), main(["predict", "results/t", "t.csv", "--output", "o.csv"]))
print(main(["run", "demo"]))
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert done.stdout.endswith("0 0\n1\n"), done.stderr
    assert done.stderr.endswith("pip install '.[pipeline]'\n")


def test_the_library_needs_no_module_that_windows_lacks():
    block = "import sys; sys.modules.update(dict.fromkeys(['fcntl', 'resource', 'pwd', 'grp', 'termios']))"
    assert "vmflearn.storage.distributions" in imported_by(f"{block}; from vmflearn import *")


def test_the_wheel_carries_the_workflow_and_the_reference(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "site")
    (tmp_path / "empty").mkdir()
    command, env = (
        [sys.executable, "-m", "vmflearn", "run", "demo", "-n"],
        os.environ | {"PYTHONPATH": str(tmp_path / "site")},
    )
    plan = subprocess.run(command, cwd=tmp_path / "empty", env=env, capture_output=True, text=True, check=True)
    assert "write_report" in plan.stdout
    assert str(tmp_path / "site/vmflearn/_pipeline/config.yaml") in plan.stdout + plan.stderr

    # The simulations are at the paper's sizes, so this run has claims to compare.
    command[-2:] = ["paper", "--config", "experiments=[simulations]", "simulations.seeds=2"]
    run = subprocess.run(command, cwd=tmp_path / "empty", env=env, capture_output=True, text=True, check=True)
    (line,) = re.findall(r"Against the reference run: not the same in simulations settings; . of 7 .*", run.stderr)
    page = html.unescape((tmp_path / "empty/results/paper/report.html").read_text())
    assert line in page
    assert "<td>other seeds</td>" in page
    # The wheel carries the departures, and the report shows only those of the experiments that ran.
    assert "no parameters for Figure 1" in page
    assert "no closed form" in page
    assert "sentencex</code>" not in page
    assert all(
        (tmp_path / "site/vmflearn" / name).exists()
        for name in ("py.typed", "__init__.pyi", "report/templates/page.html")
    )


def test_every_imported_package_is_declared_and_the_lock_is_within_the_bounds():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    extras["pipeline"].remove("vmflearn[topics]")
    declared = [Requirement(line) for name in ("topics", "pipeline", "cluster") for line in extras[name]]
    declared += map(Requirement, project["dependencies"])
    names, providers = {canonicalize_name(each.name) for each in declared}, metadata.packages_distributions()
    source = "".join(path.read_text() for path in ROOT.glob("src/**/*.py"))
    modules = set(re.findall(r"^ *(?:from|import) (\w+)", source, re.MULTILINE)) - {
        "vmflearn",
        *sys.stdlib_module_names,
    }
    for module in modules:
        assert names & set(map(canonicalize_name, providers.get(module, []))), module
    locks = (ROOT / "envs/requirements.txt").read_text() + (ROOT / "envs/cluster.txt").read_text()
    pins = {canonicalize_name(name): pin for name, pin in re.findall(r"^([\w.-]+)==([\w.]+)", locks, re.MULTILINE)}
    assert [each for each in declared if pins[canonicalize_name(each.name)] not in each.specifier] == []


def test_the_lock_installs_on_debian_12s_python():
    """The Apptainer image has it, and so have many servers."""
    names = re.findall(r"^([\w.-]+)==[\w.]+$", (ROOT / "envs/requirements.txt").read_text(), re.MULTILINE)
    needs = {name: SpecifierSet(metadata.metadata(name).get("Requires-Python", "")) for name in names}
    assert len(needs) > 100
    assert [name for name in names if "3.11.2" not in needs[name]] == []

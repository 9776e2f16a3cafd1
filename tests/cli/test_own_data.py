import io
import re
import sys
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import yaml
from helpers import clustered, made_up_documents, made_up_images, run_here, vmflearn, write_csv
from PIL import Image

from vmflearn.classify.methods import ON_DISTANCES
from vmflearn.cli.main import main
from vmflearn.cli.runs import prompt_hint
from vmflearn.data import splitting
from vmflearn.report.folder import run_name
from vmflearn.storage.tables import read_result


def test_inspect_reports_what_would_be_read(tmp_path, capsys):
    rows = [("One. Two.", "a"), ("One. Two.", "b"), ("", "a"), ("NA", "b")]
    assert main(["inspect", str(write_csv(tmp_path / "t.csv", rows))]) == 0
    output = capsys.readouterr().out
    for part in (
        "rows: 4, of which 1 skipped",
        "repeated texts: 1, of which 1 under",
        "sentences: 5",
        "row 4 (no text)",
        "2  b",
    ):
        assert part in output


def test_a_panic_of_the_splitter_names_the_row(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(splitting, "WIDE_SPACE", re.compile("^(?!)"))  # lets a real panic through
    rows = [("One. Two.", "a"), ("Take vitamin D\u00a0. It helps.", "b")]
    assert main(["inspect", str(write_csv(tmp_path / "t.csv", rows))]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "row 3, which starts 'Take vitamin" in line


@pytest.fixture
def plan(tmp_path, monkeypatch):
    """Gives what a command prints before it starts, and the settings in that."""
    monkeypatch.setattr("vmflearn.cli.runs._launch", lambda *_: 0)

    def plan(*arguments):
        status, printed = run_here([*arguments, "--dry-run"], tmp_path)
        if status:
            raise ValueError(printed.strip())
        return printed, yaml.safe_load(printed.partition("`vmflearn run`):")[2].partition("\n\n")[0])

    return plan


def test_sizes_adapt_to_the_data(tmp_path, plan):
    text = plan("text", write_csv(tmp_path / "t.csv", made_up_documents(51)))[1]["text"]
    assert (text["train_size"], text["test_size"], text["projection_size"], text["shards"]) == (26, 25, 51, 1)
    for number, (content, label) in enumerate(made_up_images()):
        (tmp_path / f"images/{label}").mkdir(parents=True, exist_ok=True)
        (tmp_path / f"images/{label}/{number}.png").write_bytes(content if number else content[:40])
    survey, settings = plan("images", "images")
    assert [settings["images"][name] for name in ("repeats", "sample_size", "max_components")] == [5, None, 7]
    assert "images: 35" in survey
    assert "0/0.png" in survey


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([*made_up_documents(), ("Alone. Really.", "rare")], "Class 'rare' has 1"),
        (made_up_documents(4), "at least 10"),
        ([(text, "same") for text, _ in made_up_documents()], "no obvious|two or more classes"),
    ],
)
def test_data_that_cannot_work_is_refused_before_any_job(rows, message, tmp_path, plan):
    with pytest.raises(ValueError, match=message):
        plan("text", write_csv(tmp_path / "t.csv", rows))


def test_the_advice_on_rare_classes_works(tmp_path, capsys, plan):
    few = [(f"Seldom {number}. Really.", "few") for number in range(6)]
    path = write_csv(tmp_path / "t.csv", [*made_up_documents(80), ("Alone. Really.", "rare"), *few])
    assert main(["inspect", str(path)]) == 0
    assert re.search(r"warning: Class 'rare' .* --min-class-size 20 to leave out 2 of the 6", capsys.readouterr().out)
    for fewest in (1, 6):
        with pytest.raises(ValueError, match="--min-class-size 20 "):
            plan("text", path, "--min-class-size", fewest)
    assert plan("text", path, "--min-class-size", 20)[1]["text"]["train_size"] == 40
    with pytest.raises(ValueError, match=r"Pass --no-baselines\.$"):
        plan("text", path, "--size", 20)


def test_inspect_names_the_model_for_another_script_and_lists_columns(tmp_path, capsys):
    path = write_csv(tmp_path / "t.csv", [("भारत एक देश है।", "a"), ("यह अच्छा है।", "b")])
    assert main(["inspect", str(path)]) == main(["inspect", str(path), "--columns"]) == 0
    output = capsys.readouterr().out
    assert "model: sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2 (the texts' language is" in output
    assert output.endswith("   2  label: 2 values, such as 'a'\n")


def test_a_table_of_text_and_vectors_serves_both_commands(tmp_path, plan):
    X, labels = clustered(size=48)
    table = pd.DataFrame({"post": [text for text, _ in made_up_documents()], "label": labels, "v": X.tolist()})
    table.to_csv(path := tmp_path / "t.csv.gz", index=False)
    assert "text column: post\n" in plan("text", path)[0]
    assert (plan("images", path)[1]["images"]["vectors"], run_name(path)) == (str(path), "t")


def test_a_run_from_settings_is_advised_the_setting(tmp_path):
    write_csv(tmp_path / "t.csv", made_up_documents(), header=("Words that are data.", "NA"))
    command = "run", "tiny", "results/tiny/work/text/documents.npz", "--config", "text.data=t.csv"
    assert "--no-header is text.header=false" in vmflearn(*command, cwd=tmp_path, ok=False)
    vmflearn(
        *command, "text.header=false", "text.train_size=24", "text.test_size=24", "text.baselines=[]", cwd=tmp_path
    )


@pytest.mark.parametrize("command", ["text", "cluster", "images", "inspect"])
def test_a_missing_file_is_one_line(command, capsys):
    assert main([command, "absent.csv"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "absent.csv" in line


def test_clustering_without_labels_then_applying_the_mixture(tmp_path, capsys):
    X, labels = clustered(size=24)
    np.save(tmp_path / "my vectors.npy", X)
    output = vmflearn("images", "my vectors.npy", "--max-components", "3", "--repeats", "1", cwd=tmp_path)
    assert "max_components: 3" in output
    *_, answer, _, why, _, report, following = output.splitlines()
    assert (answer[:37], report) == (
        "The 24 vectors fall into 3 clusters, ",
        "The report is results/my-vectors/report.html",
    )
    assert why.startswith("K = 3, of those tried")
    assert "claims" not in output
    results = tmp_path / "results/my-vectors"
    assert read_result(results / "tables/image_scores.csv")["nmi"].isna().all()
    assert not re.search(r"\bnan\b", (results / "report.html").read_text().partition("data:image")[0])
    assert main(["apply", str(results / "mixtures/direct_3.npz"), str(tmp_path / "my vectors.npy")]) == 0
    assigned = pd.read_csv(io.StringIO(capsys.readouterr().out))["component"]
    assert len(set(zip(assigned, labels, strict=True))) == len(set(assigned)) == 3
    assert read_result(results / "tables/image_assignments.csv")["component"].tolist() == assigned.tolist()
    np.savez(tmp_path / "NEW.npz", vectors=X[:2], names=["=a", "b"])
    vmflearn(*following.replace("NEW", "NEW.npz").partition("vmflearn")[2].split(), cwd=tmp_path)
    assert (
        (tmp_path / "predicted.csv")
        .read_text()
        .startswith(f"row,name,predicted,probability,typicality\n0,'=a,{assigned[0]},")
    )
    assert main(["apply", str(results / "mixtures/direct_3.npz"), str(tmp_path / "NEW.npz")]) == 0
    assert capsys.readouterr().out.endswith(",b\n")
    assert main(["snapshot", str(results), str(tmp_path / "kept")]) == 0
    assert (tmp_path / "kept/tables/claims.csv").exists()
    figure, kept = (folder / "figures/figure8_image_scores.png" for folder in (results, tmp_path / "kept"))
    before, after = (np.array(Image.open(path).convert("RGB"), int) for path in (figure, kept))
    assert abs(after - before).max() < 32
    assert kept.stat().st_size < figure.stat().st_size / 2
    assert main(["snapshot", str(results), str(tmp_path)]) == 1


def test_the_fewest_documents_of_one_sentence_each_and_a_lone_class_get_an_answer(tmp_path):
    np.savez(tmp_path / "t.npz", vectors=clustered(size=10)[0], sizes=[1] * 10, labels=[*"aaaaabbbbc"])
    assert "100% of the documents are one sentence" in vmflearn("text", "t.npz", "--repeats", "2", cwd=tmp_path)


def test_classifying_precomputed_documents(tmp_path):
    X, labels = clustered(size=120)
    order = np.argsort(labels)
    np.savez(tmp_path / "bags.npz", vectors=X[order], sizes=np.full(30, 4), labels=labels[order][1::4] + 1)
    vmflearn("text", "bags.npz", "--repeats", "1", cwd=tmp_path)
    scores = read_result(tmp_path / "results/bags/tables/text_scores.csv")
    assert set(scores["method"]) == {"wl", "l2", "l2_mc", "cosine", *(method.name for method in ON_DISTANCES)}
    assert scores.set_index(["method", "k"])["f1"]["wl", 1] > 0.85


def test_inspect_reads_several_tables_as_one_and_joins_text_columns(tmp_path, capsys):
    rows = [("No full stop", text, label) for text, label in made_up_documents(8)]
    paths = [write_csv(tmp_path / name, rows, ["title", "body", "label"]) for name in ("train.csv", "test.csv")]
    counts = []
    for columns in (["body"], ["title", "2"]):
        assert main(["inspect", *map(str, paths), *(f"--text-column={name}" for name in columns)]) == 0
        counts.append(int(re.search(r"sentences: (\d+)", output := capsys.readouterr().out)[1]))
    assert "rows: 16" in output
    assert "text column: title + body" in output
    assert counts[1] - counts[0] == 16, "each title is a sentence"


def test_inspect_takes_texts_without_labels_and_names_the_command_for_them(tmp_path, capsys):
    path = write_csv(tmp_path / "t.csv", [row[:1] for row in made_up_documents()], ["text"])
    assert (main(["inspect", str(path)]), main(["text", str(path)])) == (0, 1)
    printed = capsys.readouterr()
    assert "rows: 48" in printed.out
    assert all("`vmflearn cluster` needs none" in each for each in printed)


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ("t.csv --sheet x", "--sheet has no effect on t.csv"),
        ("t.csv --class-level 2", "--class-level has no effect on t.csv"),
        ("t.csv --language de --language=en", "--language takes one value"),
        ("t.csv --no-labels --label-column label", "--label-column has no effect with --no-labels"),
        ("t.csv --text-column text --vector-column x", "--vector-column has no effect on texts"),
        ("v.npy --no-header", "--no-header has no effect on v.npy"),
        ("v.npy --keep-markup", "--keep-markup has no effect on vectors"),
        ("t.csv --separator comma --text-column 1 --text-column text", None),
    ],
)
def test_no_option_is_ignored_in_silence(options, error, tmp_path):
    write_csv(tmp_path / "t.csv", made_up_documents())
    np.save(tmp_path / "v.npy", np.eye(3))
    printed = vmflearn("inspect", *options.split(), cwd=tmp_path, ok=not error)
    assert (error or "rows: 48") in printed


def test_a_model_that_expects_a_prompt_draws_a_hint():
    assert "--prompt 'query: '" in prompt_hint("intfloat/e5-small-v2")
    assert "--prompt 'query: '" in prompt_hint("models/multilingual-E5-base")
    assert not any(map(prompt_hint, ["e5/all-MiniLM-L6-v2", "intfloat/multilingual-e5-large-instruct", "x/base5"]))


def test_the_printed_settings_are_those_that_the_run_uses(tmp_path, plan):
    np.save(tmp_path / "a.npy", np.eye(12))
    _, printed = plan("cluster", "a.npy", "--seed", "1", "--config", "seed=3", "cluster.max_components=4")
    assert (printed["seed"], printed["cluster"]) == (3, {"enabled": True, "max_components": 4})


@pytest.mark.parametrize(("platform", "remedy"), [("darwin", "brew install libomp"), ("linux", "libgomp")])
def test_xgboost_without_openmp_is_named_before_anything_is_embedded(platform, remedy, tmp_path, monkeypatch):
    (tmp_path / "xgboost.py").write_text("raise ValueError('XGBoost Library (libxgboost.dylib) could not be loaded.')")
    write_csv(tmp_path / "t.csv", made_up_documents())
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "xgboost", raising=False)
    monkeypatch.setattr("vmflearn.classify.splits.sys", SimpleNamespace(platform=platform))
    assert remedy in vmflearn("text", "t.csv", cwd=tmp_path, ok=False).splitlines()[-1]
    assert not (tmp_path / ".cache").exists()

"""The lines that a run without a terminal writes to its log."""

import json
from contextlib import closing

from helpers import wait_until

from vmflearn.pipeline import console


def test_the_log_names_the_stage_that_embeds_and_not_one_that_waits(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(console, "SECONDS_BETWEEN_LOG_LINES", 0)
    progress = console.Progress()
    progress.plan({"embed_images": 1, "gather_image_vectors": 1, "embed_sentences": 1, "gather_sentence_vectors": 1})
    for rule, done in (("embed_sentences", 90), ("embed_images", 20)):
        progress.start(rule, str(tmp_path / f"{rule}.log"), again=False)
        (tmp_path / f"{rule}.tally").write_text(json.dumps({"done": done, "size": 90, "total": 90}))
    progress.finish("embed_sentences", None)

    with closing(progress):
        wait_until(lambda: "embed images 20 of 90" in " ".join(capsys.readouterr().err.split()), seconds=30)

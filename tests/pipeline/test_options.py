import re

import pytest

from vmflearn.pipeline import options


@pytest.mark.parametrize("words", ["embeddings", "a.csv all --cores 2", "text -c2"])
def test_targets_are_read_as_snakemakes_parser_reads_them(words, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(options, "_parse", None)
        without_parser = options.read_options(words.split())
    monkeypatch.setattr(options, "ONLY_CORES", re.compile("(?!)"))
    assert without_parser == options.read_options(words.split())

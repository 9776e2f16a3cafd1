import pytest
from helpers import minilm_folder

from vmflearn.encoders.models import model_checksums
from vmflearn.engine.embedding import _job


@pytest.mark.parametrize(("made_in", "new_in"), [("float32", "float32"), ("int8", "auto")])
def test_new_data_gets_the_runs_precision_unless_that_needs_a_special_processor(made_in, new_in, tmp_path):
    files = model_checksums({"folder": minilm_folder(), "sha256": {}}, [], tmp_path)
    settings = {"text": {"model": "packaged-minilm"}, "embedding": {"precision": made_in}, "cache_dir": str(tmp_path)}
    run = {"settings": settings, "model": {"name": "MiniLM", "sha256": files}}
    assert _job("text", run, None)["encoder"]["precision"] == new_in

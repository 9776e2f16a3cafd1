import pytest
from helpers import minilm_folder

from vmflearn.encoders.models import Model
from vmflearn.tasks.inputs.runs_model import encoder_of


@pytest.mark.parametrize(("made_in", "new_in"), [("float32", "float32"), ("int8", "auto")])
def test_new_data_gets_the_runs_precision_unless_that_needs_a_special_processor(made_in, new_in, tmp_path):
    settings = {
        "text": {"model": "packaged-minilm", "prompt": None},
        "embedding": {"precision": made_in},
        "cache_dir": str(tmp_path),
        "hub": {},
    }
    model = {"name": "MiniLM", "sha256": Model("MiniLM", minilm_folder()).checksums(tmp_path)}
    encoder, _ = encoder_of({"settings": settings, "model": model})
    assert encoder.precision == new_in

import pytest
from helpers import minilm_folder

from vmflearn.data.items import Items
from vmflearn.embedding import preparation
from vmflearn.embedding.models import MINILM, Model


@pytest.mark.parametrize(("made_in", "new_in"), [("float32", "float32"), ("int8", "auto")])
def test_new_data_gets_the_runs_precision_unless_that_needs_a_special_processor(made_in, new_in, tmp_path):
    model = {"name": "MiniLM", "sha256": Model("MiniLM", minilm_folder()).checksums(tmp_path)}
    earlier = preparation.Preparation(True, model, 0, place=MINILM, precision=made_in, cache_dir=str(tmp_path))
    assert earlier.embedder(Items.of_texts(["A text."])).precision == new_in

from pathlib import Path

from vmflearn.storage import formats
from vmflearn.tasks.clustering.layout import lay_out


def map_items(vectors: Path, layout: Path, seed: int, projection_size: int) -> None:
    laid_out = lay_out(formats.load(vectors)["vectors"], projection_size, seed)
    formats.save(layout, rows=laid_out.rows, points=laid_out.points)

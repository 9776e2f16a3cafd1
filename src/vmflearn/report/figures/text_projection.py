import pandas as pd
from matplotlib.figure import Figure

from vmflearn.report.figures.projections import projections


def draw(text_projection: pd.DataFrame) -> Figure:
    return projections(text_projection, {"mds": "MDS", "tsne": "t-SNE", "umap": "UMAP"})

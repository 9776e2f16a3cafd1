import pandas as pd
from matplotlib.figure import Figure

from vmflearn.report.figures.projections import projections


def draw(image_projection: pd.DataFrame) -> Figure:
    return projections(image_projection, {"pca": "PCA", "tsne": "t-SNE", "umap": "UMAP"})

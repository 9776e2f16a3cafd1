"""The clusters in words and thumbnails."""

import base64
import io
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd
from PIL import Image
from sklearn.metrics import normalized_mutual_info_score

from vmflearn.tasks.inputs.pictures import openers

TYPICAL, LEAST_TYPICAL, MOST_LABELS, THUMBNAIL_SIDE = 8, 16, 4, 128


def describe(items: pd.DataFrame, clusters: pd.DataFrame, why: str, listing: list[Path]) -> dict[str, Any]:
    """`listing` is empty where only vectors were given."""
    images = openers(listing[0]) if listing else None

    def cards(rows: pd.DataFrame) -> list[dict[str, Any]]:
        found = rows[["name", "label", "component"]].to_dict("index")
        return [card | {"thumbnail": images and _thumbnail(images[row])} for row, card in found.items()]

    members = [items[items["component"] == component] for component in clusters["component"]]
    return {
        "answer": _summary(items, clusters, "images" if listing else "vectors", why),
        "components": len(clusters),
        "labels": [_commonest(each["label"]) for each in members],
        "typical": [cards(each.nlargest(TYPICAL, "cosine")) for each in members],
        "least_typical": cards(items.nsmallest(min(LEAST_TYPICAL, len(items) // 4), "log_density")),
    }


def _summary(items: pd.DataFrame, clusters: pd.DataFrame, kind: str, why: str) -> list[str]:
    least, most = clusters["size"].agg(["min", "max"])
    sizes = f"{least:,}" if least == most else f"{least:,} to {most:,}"
    lines = [f"The {len(items):,} {kind} fall into {len(clusters)} clusters, of {sizes} members.", why]
    if (classes := items["label"].nunique()) > 1:
        purity = (clusters["size"] * clusters["share"]).sum() / len(items)
        nmi = normalized_mutual_info_score(items["label"], items["component"])
        agreement = f"{purity:.0%} of the {kind} have their cluster's commonest label (NMI {nmi:.2f})"
        lines.append(f"The {classes} labels did not guide the fit; {agreement}.")
    return lines


def _commonest(labels: pd.Series) -> list[list[Any]]:
    counts = labels[labels != ""].value_counts()
    return [[label, int(count)] for label, count in counts.head(MOST_LABELS).items()]


def _thumbnail(open_image: Callable[[], Image.Image]) -> str:
    image, jpeg = open_image(), io.BytesIO()
    image.thumbnail((THUMBNAIL_SIDE, THUMBNAIL_SIDE))
    image.info.clear()  # A report is passed around, and a photo's comment should not go with it.
    image.save(jpeg, "JPEG", quality=80)
    return base64.b64encode(jpeg.getvalue()).decode()

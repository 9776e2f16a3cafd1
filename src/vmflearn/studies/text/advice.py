"""When to use WL, from a run's own tables."""

from vmflearn.studies.common.claims import Tables
from vmflearn.studies.text.claims import difference
from vmflearn.tasks.classification.intervals import NEGLIGIBLE
from vmflearn.tasks.common.estimates import Estimate

FINDINGS = {
    True: "WL does better than cosine",
    False: "cosine does as well as WL or better",
    None: "it is unclear whether WL beats cosine",
}


def when_to_use_wl(tables: Tables) -> str:
    gain = difference(tables, "wl", "cosine").estimate
    finding = FINDINGS[gain.exceeds(negligible=NEGLIGIBLE)]
    sentence = f"for the labels of these documents, {finding} (WL's gain in F1 is {gain.as_text()})"

    controls = tables["text_spread"].query("weight == 1")  # It is empty if too few documents have several sentences.
    for control in controls.itertuples():
        spread_gain = Estimate(control.gain, control.low, control.high)
        if spread_gain.low > 0:
            return f"Use WL where classes differ in spread (in a control it gains {spread_gain.as_text()}); {sentence}."
        sentence += f"; in a control in which spread is the signal, its gain is {spread_gain.as_text()}"
    return f"{sentence[0].upper()}{sentence[1:]}."

"""When to use WL, from a run's own tables."""

from vmflearn.studies.common.claims import Tables
from vmflearn.studies.common.rounding import with_interval
from vmflearn.studies.text.claims import difference
from vmflearn.tasks.classification.intervals import NEGLIGIBLE

FINDINGS = {
    True: "WL does better than cosine",
    False: "cosine does as well as WL or better",
    None: "it is unclear whether WL beats cosine",
}


def when_to_use_wl(tables: Tables) -> str:
    gain = difference(tables, "wl", "cosine").estimate
    finding = FINDINGS[gain.exceeds(negligible=NEGLIGIBLE)]
    gain_text = with_interval(gain.value, gain.low, gain.high)
    sentence = f"For the labels of these documents, {finding}: WL's gain in F1 is {gain_text}."

    controls = tables["text_spread"].query("weight == 1")  # It is empty if too few documents have several sentences.
    for control in controls.itertuples():
        spread_gain = with_interval(control.gain, control.low, control.high)
        if control.low > 0:
            evidence = f"in a control that was built so, its F1 is {spread_gain} above cosine's"
            return f"Use WL where classes differ in spread: {evidence}. {sentence}"
        sentence += f" In a control in which spread is the signal, its gain is {spread_gain}."
    return sentence

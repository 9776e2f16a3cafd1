"""When to use WL, from a run's own tables."""

from vmflearn.studies.common.claims import FAILS, HOLDS, Estimate, Tables, above
from vmflearn.studies.text.claims import NEGLIGIBLE, difference

ON_LABELS = {HOLDS: "WL does better than cosine", FAILS: "cosine does as well as WL or better"}


def when_to_use_wl(tables: Tables) -> str:
    gain = difference(tables, "wl", "cosine")[1]
    finding = ON_LABELS.get(above("", gain, negligible=NEGLIGIBLE).outcome, "it is unclear whether WL beats cosine")
    sentence = f"for the labels of these documents, {finding} (WL's gain in F1 is {shown(gain)})"
    for control in tables["text_spread"].query("weight == 1").itertuples():
        spread = Estimate(control.gain, control.low, control.high)
        if spread.low > 0:
            return f"Use WL where classes differ in spread (in a control it gains {shown(spread)}); {sentence}."
        sentence += f"; in a control in which spread is the signal, its gain is {shown(spread)}"
    return f"{sentence[0].upper()}{sentence[1:]}."


def shown(gain: Estimate) -> str:
    interval = f", from {gain.low:.3f} to {gain.high:.3f}" if gain.low < gain.high else ""
    return f"{gain.value:.3f}{interval}".replace("-", "−")

from vmflearn.storage.hub import MANIFEST


# Local, because compute nodes often have no network.
use rule job as download_from_hub with:
    """Fetch and verify a data set or a model."""
    output:
        manifest=f"{CACHE}/hub/{{source}}/{MANIFEST}",
    log:
        f"{CACHE}/logs/download/{{source}}.log",
    priority: 100  # A download that fails should fail early.
    localrule: True
    params:
        step=step(
            "encoders.downloads:download_from_hub",
            download=lambda wildcards: asdict(SOURCES.downloads[wildcards.source]),
        ),

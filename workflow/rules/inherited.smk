# What the studies' rules inherit, and the one rule that they all share.
from vmflearn.embedding.hub import MANIFEST


rule job:
    """Not a target: what every rule inherits."""
    log:
        log_of("job"),
    conda:
        str(whole_environment() if USES_CONDA else CONDA_FILE)
    threads: 1
    resources:
        mem_mb=megabytes,
        container_mb=container_mb,
        runtime=minutes,
        rule_name=rule_name,
        login_slot=login_slot,
    params:
        interpreter=interpreter,
        files=files,
        untracked=untracked(),
    shell:
        "{params.interpreter} {resources.rule_name} {log:q} {params.files:q} {params.step:q} {params.untracked:q}"


use rule job as embedding_job with:
    """Not a target: what the rules that embed inherit."""
    log:
        log_of("embedding_job"),
    priority: 20  # It takes longest.
    threads: embedding_threads
    resources:
        **({"gpu": 1} if GPUS else {}),
        mem_mb=megabytes,
        container_mb=container_mb,
        runtime=minutes,
        rule_name=rule_name,


use rule job as download_from_hub with:
    """Fetch and verify a data set or a model."""
    output:
        manifest=f"{CACHE}/hub/{{source}}/{MANIFEST}",
    log:
        f"{CACHE}/logs/download/{{source}}.log",
    priority: 100  # A download that fails should fail early.
    localrule: True  # Compute nodes often have no network.
    params:
        step=step(
            "embedding/models.py:download_from_hub", download=lambda wildcards: SOURCES.download_into(wildcards.source)
        ),

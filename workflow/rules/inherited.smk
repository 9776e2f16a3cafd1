# What the other rules inherit.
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
        untracked=lambda wildcards: "{}",
    shell:
        "{params.interpreter} {resources.rule_name} {log:q} {params.files:q} {params.step:q} {params.untracked:q}"


use rule job as shard with:
    """Not a target: what the rules that embed inherit."""
    log:
        log_of("shard"),
    threads: shard_threads
    resources:
        **({"gpu": 1} if GPUS else {}),
        mem_mb=megabytes,
        container_mb=container_mb,
        runtime=minutes,
        rule_name=rule_name,
        gpu_share=gpu_share,
    params:
        untracked=shard_placement,

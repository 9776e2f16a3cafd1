# Local, because compute nodes often have no network.
rule download_from_hub:
    output:
        manifest=f"{CACHE}/hub/{{source}}/{MANIFEST}",
    log:
        f"{CACHE}/logs/download/{{source}}.log",
    priority: 100
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **cost("download_from_hub"),
    params:
        **step("download", lambda wildcards: SOURCES.downloads[wildcards.source]),
    shell:
        "{params.call} {log:q}"

# Figures 7 and 8, and the variants of greedy merging.
SIZES = list(range(IMAGES["min_components"], IMAGES["max_components"] + 1))
REDUCED = [f"{RUN}/mixtures/{method}_{size}.npz" for method in ("greedy", "single", "kmedoids") for size in SIZES]
MIXTURES = [f"{RUN}/mixtures/direct_{size}.npz" for size in SIZES] + REDUCED


rule describe_images:
    input:
        documents=IMAGE_VECTORS,
        vectors=IMAGE_VECTORS,
    output:
        origin=origin("images"),
    log:
        f"{LOGS}/describe_images.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **cost("describe_images"),
    params:
        **step("describe_inputs", description("images")),
    shell:
        "{params.call} {log:q}"


rule project_images:
    input:
        vectors=IMAGE_VECTORS,
    output:
        **tables("image_projection"),
    log:
        f"{LOGS}/project_images.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **cost("project_images"),
    params:
        **step("project_images", {"seed": SEED, **pick(IMAGES, "projection_size")}),
    shell:
        "{params.call} {log:q}"


rule fit_clusterings:
    input:
        vectors=IMAGE_VECTORS,
    output:
        clusterings=f"{WORK}/images/direct-{{n_components}}.npz",
        mixture=f"{RUN}/mixtures/direct_{{n_components}}.npz",
    log:
        f"{LOGS}/fit_clusterings-{{n_components}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **cost("fit_clusterings"),
    params:
        **step("fit_clusterings", {"seed": SEED, **pick(IMAGES, "restarts", "repeats", "tolerance")}),
    shell:
        "{params.call} {log:q}"


rule reduce_mixtures:
    input:
        vectors=IMAGE_VECTORS,
        largest=f"{WORK}/images/direct-{SIZES[-1]}.npz",
    output:
        clusterings=f"{WORK}/images/reduced.npz",
        mixtures=REDUCED,
    log:
        f"{LOGS}/reduce_mixtures.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **cost("reduce_mixtures"),
    params:
        **step("reduce_mixtures", {"seed": SEED, "sizes": SIZES}),
    shell:
        "{params.call} {log:q}"


rule score_clusterings:
    input:
        vectors=IMAGE_VECTORS,
        clusterings=[f"{WORK}/images/direct-{size}.npz" for size in SIZES] + [f"{WORK}/images/reduced.npz"],
    output:
        **tables("image_scores", "image_repeats", "greedy_variants"),
    log:
        f"{LOGS}/score_clusterings.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **cost("score_clusterings"),
    params:
        **step("score_clusterings"),
    shell:
        "{params.call} {log:q}"

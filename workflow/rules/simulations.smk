# Figures 1 to 4, and the diagnostics on the circle.
TYPES = {"seed": SEED, **pick(SIMULATIONS, "per_type", "monte_carlo_points")}
MODES = {"seed": SEED, **pick(SIMULATIONS, "sample_size", "max_components", "restarts")}
DRAWS_PER_JOB = 5
DRAW_RANGES = [
    f"{first}-{min(first + DRAWS_PER_JOB, SIMULATIONS['seeds']) - 1}"
    for first in range(0, SIMULATIONS["seeds"], DRAWS_PER_JOB)
]


rule interpolate:
    output:
        **tables("interpolation_paths", "interpolation_modes"),
    log:
        f"{LOGS}/interpolate.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **cost("interpolate"),
    params:
        **step("interpolate"),
    shell:
        "{params.call} {log:q}"


rule simulate_types:
    output:
        **tables("type_densities", "type_parameters", "type_embeddings"),
    log:
        f"{LOGS}/simulate_types.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **cost("simulate_types"),
    params:
        **step("simulate_types", TYPES),
    shell:
        "{params.call} {log:q}"


rule simulate_reduction:
    output:
        **tables("reduction_density", "reduction_sample", "reduction_bic"),
    log:
        f"{LOGS}/simulate_reduction.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **cost("simulate_reduction"),
    params:
        **step("simulate_reduction", MODES),
    shell:
        "{params.call} {log:q}"


rule repeat_simulations:
    output:
        part=f"{WORK}/simulations/draws-{{first}}-{{last}}.npz",
    log:
        f"{LOGS}/repeat_simulations-{{first}}-{{last}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **cost("repeat_simulations"),
    params:
        **step("repeat_simulations", {"types": TYPES, "modes": MODES}),
    shell:
        "{params.call} {log:q}"


rule tabulate_simulations:
    input:
        parts=[f"{WORK}/simulations/draws-{draws}.npz" for draws in DRAW_RANGES],
    output:
        **tables("type_separation", "reduction_draws"),
    log:
        f"{LOGS}/tabulate_simulations.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **cost("tabulate_simulations"),
    params:
        **step("join_tables"),
    shell:
        "{params.call} {log:q}"


rule vary_reduction:
    output:
        **tables("reduction_readings"),
    log:
        f"{LOGS}/vary_reduction.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **cost("vary_reduction"),
    params:
        **step("vary_reduction", MODES | pick(SIMULATIONS, "seeds")),
    shell:
        "{params.call} {log:q}"


rule compare_with_wasserstein:
    output:
        **tables("wasserstein"),
    log:
        f"{LOGS}/compare_with_wasserstein.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **cost("compare_with_wasserstein"),
    params:
        **step("compare_with_wasserstein"),
    shell:
        "{params.call} {log:q}"

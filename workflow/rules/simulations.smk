# Figures 1 to 4, and the diagnostics on the circle.
SIMULATIONS = CONFIG["simulations"]
TYPES = pick(SIMULATIONS, "per_type", "monte_carlo_points")
MODES = pick(SIMULATIONS, "sample_size", "max_components", "restarts")
DRAWS = SIMULATIONS["seeds"]
DRAWS_PER_JOB = 5
DRAW_RANGES = [f"{first}-{min(first + DRAWS_PER_JOB, DRAWS) - 1}" for first in range(0, DRAWS, DRAWS_PER_JOB)]


use rule job as interpolate with:
    """Figure 1: the paths between two distributions under WL and L2."""
    output:
        tables("interpolation_paths", "interpolation_modes"),
    log:
        log_of("interpolate"),
    localrule: True
    params:
        step=step("studies.simulations.interpolation:interpolate"),


use rule job as simulate_types with:
    """Figures 2 and 3: draw four types of distribution, and map them by MDS."""
    output:
        tables("type_densities", "type_parameters", "type_embeddings"),
    log:
        log_of("simulate_types"),
    localrule: True
    params:
        step=step("studies.simulations.four_types:simulate_types", seed=SEED, types=TYPES),


use rule job as simulate_reduction with:
    """Figure 4: fit and reduce mixtures on a sample from four modes."""
    output:
        tables("reduction_density", "reduction_sample", "reduction_bic"),
    log:
        log_of("simulate_reduction"),
    localrule: True
    params:
        step=step("studies.simulations.four_modes:simulate_reduction", seed=SEED, modes=MODES),


use rule job as repeat_simulations with:
    """Repeat Figures 3 and 4 for a few of the draws."""
    output:
        part=f"{WORK}/simulations/draws-{{first}}-{{last}}.npz",
    log:
        log_of("repeat_simulations-{first}-{last}"),
    params:
        step=step("studies.simulations.draws:repeat_simulations", seed=SEED, types=TYPES, modes=MODES),


use rule job as tabulate_simulations with:
    """Join all draws into the tables that the verdicts read."""
    input:
        parts=[f"{WORK}/simulations/draws-{draws}.npz" for draws in DRAW_RANGES],
    output:
        tables("type_separation", "reduction_draws"),
    log:
        log_of("tabulate_simulations"),
    localrule: True
    params:
        step=step("studies.simulations.draws:tabulate_simulations"),


use rule job as vary_reduction with:
    """Repeat Figure 4 under other readings of the paper."""
    output:
        tables("reduction_readings"),
    log:
        log_of("vary_reduction"),
    params:
        step=step("studies.simulations.four_modes:vary_reduction", seed=SEED, seeds=DRAWS, modes=MODES),


use rule job as compare_with_wasserstein with:
    """Compare WL with the true Wasserstein distance."""
    output:
        tables("wasserstein", "wasserstein_bounds"),
    log:
        log_of("compare_with_wasserstein"),
    localrule: True
    params:
        step=step("studies.simulations.transport:compare_with_wasserstein"),

# Section 5.1: Figures 1 to 4, and the diagnostics on the circle.
SIMULATIONS = CONFIG["simulations"]
TYPES = pick(SIMULATIONS, "per_type", "monte_carlo_points")
MODES = pick(SIMULATIONS, "sample_size", "max_components", "restarts")
DRAWS = SIMULATIONS["seeds"]
VARIED_DRAWS = min(DRAWS, SIMULATIONS["variant_seeds"] or DRAWS)
DRAWS_PER_JOB = 5
DRAW_RANGES = [f"{first}-{min(first + DRAWS_PER_JOB, DRAWS) - 1}" for first in range(0, DRAWS, DRAWS_PER_JOB)]
HAS_TEXT = "text" in EXPERIMENTS


use rule job as simulate with:
    """The paths of Figure 1, and the first draw of the four types and of the four modes."""
    output:
        tables("interpolation_paths", "interpolation_modes"),
        tables("type_densities", "type_parameters", "type_embeddings"),
        tables("reduction_density", "reduction_sample", "reduction_bic"),
    log:
        log_of("simulate"),
    localrule: True
    params:
        step=step("paper/simulations/draws.py:simulate", seed=SEED, types=TYPES, modes=MODES),


use rule job as draw_simulations with:
    """Figures 1 to 4."""
    input:
        tables=[path for path in rules.simulate.output if path.endswith(".csv")],
    output:
        figures=figures("figure1_interpolation", "figure2_four_types", "figure3_mds", "figure4_reduction"),
    log:
        log_of("draw_simulations"),
    localrule: True
    params:
        step=step("paper/simulations/figures.py:draw"),


use rule job as repeat_simulations with:
    """Repeat Figures 3 and 4 for a few of the draws."""
    output:
        part=f"{WORK}/simulations/draws-{{first}}-{{last}}.npz",
    log:
        log_of("repeat_simulations-{first}-{last}"),
    params:
        step=step(
            "paper/simulations/draws.py:repeat_simulations",
            seed=SEED,
            types=TYPES,
            modes=MODES,
            last_varied=lambda wildcards: min(int(wildcards.last), VARIED_DRAWS - 1),
        ),


use rule job as tabulate_simulations with:
    """Join all draws into the tables that the verdicts read, and compare WL with the true Wasserstein distance."""
    input:
        parts=[f"{WORK}/simulations/draws-{draws}.npz" for draws in DRAW_RANGES],
    output:
        tables("type_separation", "reduction_draws", "wasserstein", "wasserstein_bounds"),
    log:
        log_of("tabulate_simulations"),
    localrule: True
    params:
        step=step("paper/simulations/draws.py:tabulate_simulations"),


use rule job as vary_reduction with:
    """Repeat Figure 4 under other readings of the paper."""
    output:
        tables("reduction_readings"),
    log:
        log_of("vary_reduction"),
    params:
        step=step("paper/simulations/draws.py:vary_reduction", seed=SEED, seeds=VARIED_DRAWS, modes=MODES),


use rule job as draw_simulation_extras with:
    """Extra figures 1 and 3. The second also shows the text study's documents, if that runs."""
    input:
        tables=csv("type_separation", "type_embeddings", "wasserstein", "wasserstein_bounds")
        + (csv("text_wasserstein", "text_gelbrich") if HAS_TEXT else []),
        vectors=VECTORS.get("text", []),
    output:
        figures=figures("extra1_mds_variants", "extra3_wasserstein"),
    log:
        log_of("draw_simulation_extras"),
    localrule: True
    params:
        step=step("paper/simulations/figures.py:draw", description=description("text") if HAS_TEXT else None),

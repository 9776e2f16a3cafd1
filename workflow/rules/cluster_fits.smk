# What `vmflearn cluster` fits in place of the paper's study: a mixture for each K that is tried, and a map.
CANDIDATES = f"{WORK}/{CLUSTERED}/candidates.npz"
MIXTURE_LIST = f"{WORK}/{CLUSTERED}/mixtures.json"
FIT_SETTINGS = dict(pick(CLUSTER, "restarts", "shared_concentration"), seed=SEED)

if CLUSTERED == "text":

    use rule job as average_sentences with:
        """Take the mean direction of each document's sentences, without those that many repeat."""
        input:
            documents=DOCUMENTS,
            sentences=TEXT_VECTORS,
        output:
            vectors=CLUSTERED_VECTORS,
        log:
            log_of("average_sentences"),
        params:
            step=step(
                "tasks.inputs.document_vectors:average_sentences",
                language=TEXT["language"],
                keep_repeated=CLUSTER["keep_repeated"],
            ),


use rule job as map_items with:
    """Place the items in the plane."""
    input:
        vectors=CLUSTERED_VECTORS,
    output:
        layout=f"{WORK}/{CLUSTERED}/layout.npz",
    log:
        log_of("map_items"),
    priority: 10  # It takes longest.
    params:
        step=step("tasks.clustering.steps.layout:map_items", seed=SEED, projection_size=CLUSTER["projection_size"]),


use rule job as try_sizes with:
    """Fit a mixture for each K that is tried, to at most 10,000 of the items."""
    input:
        vectors=CLUSTERED_VECTORS,
        documents=CLUSTERED_DOCUMENTS,
    output:
        candidates=CANDIDATES,
    log:
        log_of("try_sizes"),
    params:
        step=step(
            "tasks.clustering.steps.choice:try_sizes", settings=FIT_SETTINGS, max_components=CLUSTER["max_components"]
        ),


use rule job as fit_clusters with:
    """Choose K, and fit its mixture to all the items."""
    input:
        vectors=CLUSTERED_VECTORS,
        documents=CLUSTERED_DOCUMENTS,
        candidates=CANDIDATES,
    output:
        fit=CLUSTER_FIT,
        mixture_list=MIXTURE_LIST,
    log:
        log_of("fit_clusters"),
    params:
        step=step(
            "tasks.clustering.steps.choice:fit_clusters",
            mixture_folder=f"{RUN}/mixtures",
            settings=FIT_SETTINGS,
            n_components=CLUSTER["components"],
        ),


use rule job as fit_mixture with:
    """Fit the mixture for any one K, when its file is asked for as a target."""
    input:
        vectors=CLUSTERED_VECTORS,
        candidates=CANDIDATES,
    output:
        mixture=f"{RUN}/mixtures/direct_{{n_components}}.npz",
    log:
        log_of("fit_mixture-{n_components}"),
    params:
        step=step("tasks.clustering.steps.choice:fit_mixture", settings=FIT_SETTINGS),

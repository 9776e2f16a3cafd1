# What a user asks of their own texts, images or vectors: which clusters there are, and where new items fall.
if CLUSTERED == "text":
    CLUSTER_TABLES = ["text_assignments", "text_clusters", "text_merges"]
    CLUSTER_PREDICTOR_SETTINGS = predictor_settings("text", "language", "prompt")
else:
    CLUSTER_TABLES = ["image_assignments", "image_clusters", "image_merges"]
    CLUSTER_PREDICTOR_SETTINGS = predictor_settings("images")
CLUSTER_TABLES += ["cluster_choice", "cluster_names"]
if CLUSTER["by"]:
    CLUSTER_TABLES.append("cluster_counts")

GIVEN_NAMES = [f"{WORK}/{CLUSTERED}/names.json"] if "cluster.names" in SOURCES else []
KEPT_COLUMNS = [f"{WORK}/{CLUSTERED}/columns.json"] if CLUSTER["keep"] or CLUSTER["by"] else []

if GIVEN_NAMES:

    use rule job as check_names with:
        """Read the user's names for the clusters, and refuse those of another fit."""
        input:
            fit=CLUSTER_FIT,
        output:
            names=GIVEN_NAMES[0],
        log:
            log_of("check_names"),
        localrule: True
        params:
            step=step("tasks.clustering.steps.names:check_names", source=source("cluster.names")),


if KEPT_COLUMNS:

    use rule job as read_columns with:
        """Take the columns to keep and to count by from the user's table."""
        input:
            sample=DOCUMENTS if CLUSTERED == "text" else ITEM_VECTORS,
        output:
            columns=KEPT_COLUMNS[0],
        log:
            log_of("read_columns"),
        priority: 50  # A wrong name should not wait for the embedding.
        localrule: True
        params:
            step=step(
                "tasks.inputs.columns:read_columns",
                source=source("text.data" if CLUSTERED == "text" else "images.vectors"),
                reading=reading(CLUSTERED),
                are_texts=CLUSTERED == "text",
                **pick(CLUSTER, "keep", "by"),
            ),


use rule job as describe_clusters with:
    """Say what is in each cluster, name it, and keep the clusters for `vmflearn predict`."""
    input:
        vectors=CLUSTERED_VECTORS,
        listing=[f"{PICTURES}/images.npz"] if "images.model" in SOURCES else [],
        documents=CLUSTERED_DOCUMENTS,
        layout=f"{WORK}/{CLUSTERED}/layout.npz",
        fit=CLUSTER_FIT,
        names=GIVEN_NAMES,
        columns=KEPT_COLUMNS,
    output:
        tables(*CLUSTER_TABLES),
        findings=findings(CLUSTERED),
        predictor=predictor(CLUSTERED),
    log:
        log_of("describe_clusters"),
    params:
        step=step("tasks.clustering.steps.clusters:write_clusters", settings=CLUSTER_PREDICTOR_SETTINGS),

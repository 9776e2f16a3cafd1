# Reproduces "Learning over von Mises-Fisher Distributions via a Wasserstein-like Geometry".
from snakemake.utils import min_version

min_version("9.27")


configfile: f"{workflow.basedir}/config.yaml"


wildcard_constraints:
    shard=r"\d+",
    repeat=r"\d+",
    n_components=r"\d+",


include: "workflow/rules/common.smk"
include: "workflow/rules/embedding.smk"
include: "workflow/rules/inherited.smk"
include: "workflow/rules/downloads.smk"


if "simulations" in EXPERIMENTS:

    include: "workflow/rules/simulations.smk"


if "text" in EXPERIMENTS:

    include: "workflow/rules/text_vectors.smk"


if "images" in EXPERIMENTS:

    include: "workflow/rules/item_vectors.smk"


if "text" in STUDIES:

    include: "workflow/rules/text.smk"
    include: "workflow/rules/text_answer.smk"


if "images" in STUDIES:

    include: "workflow/rules/images.smk"


# What is clustered: one vector for each text, image or other item.
CLUSTERED_VECTORS = ITEM_VECTORS if "images" in EXPERIMENTS else f"{WORK}/text/items.npz"
CLUSTERED_DOCUMENTS = [DOCUMENTS] if CLUSTERED == "text" else []

if CLUSTER["enabled"]:

    include: "workflow/rules/cluster_fits.smk"


if CLUSTERED in EXPERIMENTS:

    include: "workflow/rules/cluster_answer.smk"


include: "workflow/rules/report.smk"


onstart:
    register_run()


rule all:
    """Everything, up to the report."""
    default_target: True
    input:
        rules.write_report.output,
        # Named here too, so that one that was deleted is made again.
        rules.write_report.input,
        TEXT_VECTORS if "text" in EXPERIMENTS else [],
        ITEM_VECTORS if "images" in EXPERIMENTS else [],


rule download:
    """Just the data and the models."""
    input:
        SOURCES.manifests,


rule embeddings:
    """The vectors of the sentences and the images."""
    input:
        TEXT_VECTORS if "text" in EXPERIMENTS else [],
        ITEM_VECTORS if "images" in EXPERIMENTS else [],


rule simulations:
    """Figures 1 to 4."""
    input:
        figures("simulations", extras=False),


rule text:
    """The figures of the text study."""
    input:
        figures("text"),


rule images:
    """The figures of the image study."""
    input:
        figures("images"),

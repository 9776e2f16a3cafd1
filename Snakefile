# Reproduces "Learning over von Mises-Fisher Distributions via a Wasserstein-like Geometry".
# Each study has a file of rules, from its data to its figures. A rule's `step` names its function in src/vmflearn/.
from snakemake.utils import min_version

min_version("9.27")


configfile: f"{workflow.basedir}/config.yaml"


wildcard_constraints:
    job=r"\d+",
    jobs=r"\d+",
    repeat=r"\d+",
    n_components=r"\d+",


include: "workflow/rules/common.smk"
include: "workflow/rules/embedding.smk"
include: "workflow/rules/inherited.smk"


if "simulations" in EXPERIMENTS:

    include: "workflow/rules/simulations.smk"


if "text" in EXPERIMENTS:

    include: "workflow/rules/text.smk"


if "images" in EXPERIMENTS:

    include: "workflow/rules/images.smk"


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


rule download:
    """Just the data and the models."""
    input:
        SOURCES.manifests(),


rule embeddings:
    """The vectors of the sentences and the images."""
    input:
        VECTORS.values(),


rule simulations:
    """Figures 1 to 4."""
    input:
        rules.draw_simulations.output if "simulations" in EXPERIMENTS else [],


rule text:
    """The figures of the text study."""
    input:
        rules.draw_text.output if "text" in EXPERIMENTS else [],


rule images:
    """The figures of the image study."""
    input:
        rules.draw_images.output if "images" in EXPERIMENTS else [],

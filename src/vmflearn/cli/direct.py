"""`vmflearn cluster` and `text` in one process: embed, fit, and write the report."""

import logging
import os
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryFile
from typing import TYPE_CHECKING, Any

import numpy as np
from threadpoolctl import threadpool_limits

from vmflearn.classify.splits import require_feasible
from vmflearn.data.files import kept_column
from vmflearn.data.items import Items
from vmflearn.embedding.embedder import Embedder
from vmflearn.embedding.preparation import SplitTexts, sentences_of, workload_of
from vmflearn.errors import UserError, say
from vmflearn.report.folder import closing_lines, replacing
from vmflearn.report.provenance import Origin, Provenance, StageCost, commit, peak_megabytes, versions
from vmflearn.settings import Settings
from vmflearn.sources import Sources
from vmflearn.storage import formats
from vmflearn.storage.files import visible_files, write_text
from vmflearn.storage.formats import ModelRecord

if TYPE_CHECKING:
    import pandas as pd

    from vmflearn._cluster_model import ClusterModel
    from vmflearn.pipeline.options import Options


LOG = logging.getLogger("vmflearn")
# joblib, and so the process that embeds, takes its count of the cores from the first. OpenMP's libraries load later.
CORE_LIMITS = ("LOKY_MAX_CPU_COUNT", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS")


@dataclass(frozen=True)
class Execution:
    dry_run: bool = False
    cores: int | None = None
    jobs: "Options | None" = None  # Snakemake's options, if that is to run the embedding


class Stages(logging.Handler):
    """Each message that the library logs starts a stage. This shows them, and keeps their times for the provenance."""

    def __init__(self, warned: list[str]) -> None:
        super().__init__()
        self.warned = warned
        self.starts = {"read": time.monotonic()}
        self.peaks: list[float] = []

    def emit(self, record: logging.LogRecord) -> None:
        name = record.getMessage()
        if name not in self.starts:
            self.peaks.append(peak_megabytes())
            self.starts[name] = time.monotonic()
            say([f"{timedelta(seconds=round(self.starts[name] - self.starts['read']))}  {name}"])

    def costs(self) -> list[StageCost]:
        durations = np.diff([*self.starts.values(), time.monotonic()]).round(1).tolist()
        return [
            StageCost(stage=name, jobs=1, seconds=seconds, longest_seconds=seconds, peak_mb=round(peak))
            for name, seconds, peak in zip(self.starts, durations, [*self.peaks, peak_megabytes()], strict=True)
        ]


@contextmanager
def recording(warned: list[str], cores: int | None) -> Iterator[Stages]:
    """Show the stages of the block, which uses at most so many `cores`."""
    stages = Stages(warned)
    with ExitStack() as cleanup:
        cleanup.callback(LOG.setLevel, LOG.level)
        cleanup.callback(LOG.removeHandler, stages)
        LOG.setLevel(logging.INFO)
        LOG.addHandler(stages)
        if cores:
            os.environ.update(dict.fromkeys(CORE_LIMITS, str(cores)))
            cleanup.enter_context(threadpool_limits(cores))
        yield stages


def cluster(items: Items, sources: Sources, how: Execution, stages: Stages) -> int:
    from vmflearn._cluster_model import ClusterModel
    from vmflearn.storage.distributions import save_mixture
    from vmflearn.storage.tables import exact, warn_of_guard, write_parquet
    from vmflearn.topics.figures import draw_cluster_figures
    from vmflearn.topics.given import read_topics
    from vmflearn.topics.groups import Groups
    from vmflearn.topics.model import index_of
    from vmflearn.topics.report import report_clusters
    from vmflearn.topics.saved import save_topics
    from vmflearn.topics.tables import read_cluster_names

    # A wrong name or file should not wait for the embedding.
    settings = sources.settings
    options = settings.cluster
    names = read_cluster_names(Path(options.names).expanduser()) if options.names else None
    kept = {column.name: exact(column.values) for column in (kept_column(items, name) for name in options.keep)}
    groups = None
    if options.by:
        column = kept_column(items, options.by, "--by")
        groups = Groups.of(column.cells, index_of(items), column.name)
    if options.earlier and options.topics:
        raise UserError("Give an earlier run or your own topics, not both.")

    embedder = _embedder(sources)
    earlier = earlier_model(settings)
    model = ClusterModel(
        n_clusters=options.components or "auto",
        model=embedder.model if embedder else None,
        language=settings.text.language,
        random_state=settings.seed,
        init=read_topics(Path(options.topics).expanduser()) if options.topics else earlier,
        prompt=embedder.prompt if embedder else None,
        keep_repeated=options.keep_repeated,
        cache_dir=settings.cache_dir,
        max_clusters=options.max_components,
        shared_concentration=options.shared_concentration,
        device=embedder.device if embedder else "auto",
        precision=settings.embedding.precision,
    )
    split_texts = model._prepare(items)[0].split(items) if how.jobs else []
    if (status := _embed_elsewhere_or_stop(items, split_texts, embedder, settings, how)) is not None:
        return status
    model.fit(items)
    if names:
        names.require_fit(model._fitted.clusters.mixture, earlier._fitted.clusters.mixture if earlier else None)
        cluster_of = model._fitted.clusters.cluster_of
        model = model.rename({int(cluster_of[component]): name for component, name in names.names.items()})

    topics = model._fitted
    layout = topics.lay_out(settings.seed, options.projection_size)
    LOG.info("write the report")
    tables, findings = report_clusters(topics, layout, kept, groups, settings.seed)
    origin = _origin(items, topics.preparation.made_by, settings)
    with replacing(Path("results", settings.name)) as folder:
        save_topics(topics, folder, model._portable_parameters())
        for mixture in (*topics.tried, topics.clusters.mixture):
            save_mixture(mixture, folder / "mixtures" / f"direct_{len(mixture)}.npz")
        assignments = "text_assignments" if items.texts else "image_assignments"
        write_parquet(folder / "tables" / f"{assignments}.parquet", tables[assignments])
        warn_of_guard(kept.values(), f"tables/{assignments}.parquet has them as they were")
        draw_cluster_figures(findings, origin["caption"], folder / "figures")
        _write_report(folder, tables, findings, origin, settings, stages)
    say(closing_lines(Path("results", settings.name), findings["answer"]))
    return 0


def earlier_model(settings: Settings) -> "ClusterModel | None":
    from vmflearn._cluster_model import ClusterModel

    return ClusterModel.load(settings.cluster.earlier) if settings.cluster.earlier else None


def classify(items: Items, sources: Sources, how: Execution, stages: Stages) -> int:
    from vmflearn.classify.comparison import compare_classifiers

    settings = sources.settings
    require_feasible(items, settings.text, settings.seed)
    embedder = _embedder(sources)
    split_texts = sentences_of(items, settings.text.language) if how.jobs else []
    if (status := _embed_elsewhere_or_stop(items, split_texts, embedder, settings, how)) is not None:
        return status
    tables, findings, classifier = compare_classifiers(items, embedder, settings.text, settings.seed)

    LOG.info("write the report")
    origin = _origin(items, classifier.preparation.made_by, settings)
    with replacing(Path("results", settings.name)) as folder:
        classifier.save(folder)
        _write_report(folder, tables, findings, origin, settings, stages)
    say(closing_lines(Path("results", settings.name), findings["answer"]))
    return 0


def _embedder(sources: Sources) -> Embedder | None:
    embedder = sources.embedder(sources.settings.experiments[0])
    placement = sources.settings.embedding
    # It is an error to find no GPU where some were asked for.
    device = "cuda" if placement.gpus and placement.device == "auto" else placement.device
    return replace(embedder, device=device) if embedder else None


def _embed_elsewhere_or_stop(
    items: Items, split_texts: SplitTexts, embedder: Embedder | None, settings: Settings, how: Execution
) -> int | None:
    """Send what is new to Snakemake's jobs, if that was asked for. An exit status means that the command ends here."""
    results = Path("results", settings.name)
    if how.dry_run:
        where = " by Snakemake's jobs" if how.jobs else ""
        embedding = f"embed what is new with {embedder.model.name}{where}, " if embedder else ""
        print(f"This would {embedding}fit, and write {results / 'report.html'}. Nothing was done.")
        return 0
    results.parent.mkdir(exist_ok=True)
    TemporaryFile(dir=results if results.exists() else results.parent).close()  # A read-only folder fails now.
    if not how.jobs or not embedder:
        return None

    from vmflearn.pipeline.launch import embed_by_jobs

    workload = workload_of(items, split_texts, settings.text.language)
    if how.jobs.builds and not embedder.unknown(workload.kind, workload.keys):
        return None
    LOG.info("embed")
    status = embed_by_jobs(items, split_texts, settings, how.jobs)
    return status if status or not how.jobs.builds else None


def _origin(items: Items, model: ModelRecord, settings: Settings) -> Origin:
    section = settings.section(settings.experiments[0])
    caption = f"Data: {section.data_name or items.record['name']}. Model: {section.model_name or model['name']}."
    return Origin(data=items.record, model=model, caption=caption)


def _write_report(
    folder: Path,
    tables: Mapping[str, "pd.DataFrame"],
    findings: Mapping[str, Any],
    origin: Origin,
    settings: Settings,
    stages: Stages,
) -> None:
    from vmflearn.report.page import render
    from vmflearn.storage.tables import write_tables

    write_tables(folder / "tables", tables)
    provenance = Provenance(
        answer=findings["answer"],
        config=settings.as_dict(),
        inputs={settings.experiments[0]: origin},
        environment=versions() | {"commit": commit()},
        stages=stages.costs(),
        warnings=[*origin["data"]["notes"], *stages.warned],
        files=[path.relative_to(folder).as_posix() for path in visible_files(folder)],
    )
    formats.save_json(folder / "provenance.json", dict(provenance))
    write_text(folder / "report.html", render("own.html", provenance, findings=[findings]))

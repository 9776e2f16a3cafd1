from pathlib import Path

from vmflearn.storage.tables import join_parts, write_table


def run(parts: list[Path], **tables: Path) -> None:
    for name, path in tables.items():
        write_table(path, join_parts(parts, name))

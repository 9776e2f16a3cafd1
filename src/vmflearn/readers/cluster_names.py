"""The user's names for clusters: an edited copy of a run's cluster_names.csv."""

from dataclasses import dataclass
from pathlib import Path

from vmflearn.errors import UserError
from vmflearn.readers.tables.files import read_table
from vmflearn.readers.tables.names import KnownNames, simplify
from vmflearn.readers.tables.table import Layout
from vmflearn.storage.tables import FORMULA

COLUMNS = ["component", "name", "fit"]
TEMPLATE = "Edit a copy of tables/cluster_names.csv in the run's results."


@dataclass(frozen=True)
class ClusterNames:
    names: dict[int, str]  # by component
    fits: set[str]  # the fits that the rows say they are for


def read_cluster_names(path: Path) -> ClusterNames:
    """A row without a name is passed over."""
    table = read_table(path, KnownNames(COLUMNS), Layout())
    cells = {simplify(column.name): column.cells for column in table.columns}
    for column in COLUMNS:
        if column not in cells:
            raise UserError(f"{path} has no column {column!r}. {TEMPLATE}")

    names: dict[int, str] = {}
    fits = set()
    for row, component, name, fit in zip(table.rows, *(cells[column] for column in COLUMNS), strict=True):
        if not name:
            continue
        if not component.isdecimal():
            raise UserError(f"{path}, row {row}: the component {component!r} is not a cluster's number.")
        if int(component) in names:
            raise UserError(f"{path}, row {row}: component {component} is named twice.")
        name = " ".join(name.split())  # Names that look the same must merge.
        # Our own tables put an apostrophe before what a spreadsheet would run.
        is_guarded = name.startswith("'") and FORMULA.match(name[1:])
        names[int(component)] = name[1:] if is_guarded else name
        fits.add(fit)
    return ClusterNames(names, fits - {""})

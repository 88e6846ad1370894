"""Check a table's edges: totals and footnotes below it, and rows of the wrong length."""

import re

import numpy as np

from gibench.errors import InputError
from gibench.readers.cells import Kind, matches
from gibench.readers.delimiters import WHITESPACE
from gibench.readers.grid import first_cell
from gibench.readers.options import DialectError, Notes, Options, brief, counted
from gibench.readers.table import Table

TOTAL = r"(?i)(grand |sub-?)?(totals?|totale|totaal|sum|summe|somme|suma|gesamt|合計|合计|итого)"
SUMMARY = rf"({TOTAL}|means?|average|avg|moyenne|mittelwert)( [a-z]+| \d{{4}})?\s?:?"
FOOT_ROWS = 50


def without_summaries(table: Table, notes: Notes) -> Table:
    """The table without rows of totals, and without the notes below it."""
    grid, counts = table.grid, table.counts
    keep = np.ones(grid.shape[0], bool)
    used = np.flatnonzero(sum(counts.values()))
    dated = np.flatnonzero(counts[Kind.DATE] > counts[Kind.TEXT] + counts[Kind.NUMBER])
    # In a long table, whose first column repeats, "Total" would be a node.
    for column in {*used[:1], *dated[:1]}:
        rows = np.flatnonzero(grid.kinds[:, column] == Kind.TEXT)
        rows = rows[matches(grid.words.take(grid.codes[rows, column] - 1), SUMMARY)]
        if column in dated or len(rows) <= 3:
            keep[rows] = False
    for row in range(len(keep) - 1, max(0, len(keep) - FOOT_ROWS), -1):
        if keep[row] and not _is_footnote(table, row, int(used[0]), dated):
            break
        keep[row] = False
    if keep.all():
        return table
    row = int(keep.argmin())
    notes.add(
        f"Left out {counted(np.count_nonzero(~keep), grid.unit)} of totals or notes, "
        f"from {grid.line(row)}: {brief(grid.shown(row))}."
    )
    return table.rows(np.flatnonzero(keep))


def _is_footnote(table: Table, row: int, first: int, dated: np.ndarray) -> bool:
    grid, kinds = table.grid, table.grid.kinds[row]
    if len(dated) and kinds[dated[0]] == Kind.DATE:
        return False
    if len(dated) and kinds[dated[0]] == Kind.TEXT:
        return not re.search(r"\d", grid.text(row, dated[0])) or not (kinds >= Kind.NUMBER).any()
    if len(dated) and kinds[dated[0]] <= Kind.EMPTY and _sums_rows_above(table, row):
        return True
    filled = np.count_nonzero(kinds > Kind.EMPTY)
    prose = grid.delimiter == WHITESPACE and np.count_nonzero(kinds == Kind.TEXT) > filled / 2
    alone = not (kinds >= Kind.NUMBER).any() and filled * 2 <= max(2, len(kinds))
    return bool(kinds[first] == Kind.TEXT and (alone or prose))


def _sums_rows_above(table: Table, row: int) -> bool:
    numbers = table.grid.numbers
    given = np.isfinite(numbers[row])
    return bool(given.any()) and np.allclose(
        np.nansum(numbers[:row, given], axis=0), numbers[row, given], rtol=1e-3, atol=0
    )


def check_lengths(table: Table, options: Options, notes: Notes) -> None:
    """Refuse rows whose values may stand under the wrong names."""
    grid, numbers = table.grid, table.counts[Kind.NUMBER]
    if grid.delimiter is None:
        return
    rows = len(grid.kinds)
    absent = grid.kinds == np.uint8(Kind.ABSENT)
    if not absent.any():
        return
    rare = absent.sum(axis=0) * 2 > rows
    for column in np.flatnonzero(rare & (numbers > 0)):
        if not table.names[column] and table.label(column) not in options.exclude:
            row = int((grid.kinds[:, column] >= Kind.NUMBER).argmax())
            raise InputError(
                f"{grid.line(row)} has more values than the others: {brief(grid.shown(row))}. "
                "Remove the extra ones, or quote the values that hold the delimiter."
            )
    named = np.array([bool(name) for name in table.names])
    if grid.delimiter == WHITESPACE:
        if (short := absent & (named | (~rare & (numbers > 0)))).any():
            row, column = first_cell(short)
            raise DialectError(
                f"{grid.line(row)} has {counted(column, 'value')}, fewer than the header or the "
                "other lines, and spaces do not show which is missing.",
                "Write NA for a missing value, quote names that hold spaces, or pass --delimiter.",
            )
    elif (short := (absent & (numbers > 0)).any(axis=1)).any():
        notes.warn(
            f"{counted(np.count_nonzero(short), 'line')} ended early, the first being "
            f"{grid.line(int(short.argmax()))}; the last columns count as missing there."
        )

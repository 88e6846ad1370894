"""Read delimited text into a grid, a block of lines at a time.

Python's csv module reads the first block, and any later one that is irregular. Arrow reads the
rest, several times faster, with the column types that the first block showed.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TextIO

import numpy as np
import pyarrow as pa
import pyarrow.csv as arrow_csv

from gibench.errors import InputError
from gibench.readers import limits
from gibench.readers.cells import MISSING_WORDS, Kind, matches
from gibench.readers.decimals import evident_mark
from gibench.readers.decoding import survey
from gibench.readers.delimiters import WHITESPACE, find_delimiter, split
from gibench.readers.files import open_unpacked
from gibench.readers.grid import Grid
from gibench.readers.options import DialectError, Notes, Options

FIRST_BLOCK = 1 << 17  # characters
FIRST_LINES = 12
BLOCK = 1 << 22
# Arrow pays for each column of each block, which outweighs its speed on very wide tables.
ARROW_COLUMNS = 6000
DELIMITER_WORDS = {";": "semicolons", "\t": "tabs", WHITESPACE: "spaces", "|": "bars"}
# "# note" and "#1.5,2.5" are comments. "#id,a,b" and "#N/A,2" are rows, if they are as wide.
COMMENT = re.compile(r"\s*#(\s|#|[-+.]?\d|$)")


def read_text(path: Path, options: Options, notes: Notes, *, graph: bool = False) -> Grid:
    """The cells of a text file. A graph's cells all keep their text, as any may be a name."""
    encoding, line_count = survey(path, options.encoding, notes)
    with io.TextIOWrapper(open_unpacked(path), encoding) as stream:
        blocks = _blocks(stream)
        first = next(blocks, "").lstrip("\ufeff")
        stated = re.match(r'"?sep=(.)"?[,;]*\n', first, re.IGNORECASE)
        if stated:
            first = first[stated.end() - 1 :]
        lines = _lines(first)
        delimiter = options.delimiter or (stated[1] if stated else find_delimiter(lines))
        width = _usual_width(lines, delimiter)
        limits.check_cells(line_count, width)
        reader = _BlockReader(delimiter, width, options.na, [])
        parts = [reader.read_any(first)]
        if graph or (options.orientation != "nodes-in-rows" and not options.columns):
            _check_width(parts[0], options, graph)
        types = None if graph else _column_types(parts[0], width, delimiter, options)
        for block in blocks:
            parts.append((types and reader.read_regular(block, *types)) or reader.read_any(block))
    if delimiter != "," and width > 1:
        notes.add(f"Fields are separated by {DELIMITER_WORDS.get(delimiter, repr(delimiter))}.")
    return replace(Grid.stack(parts), delimiter=delimiter, comments=tuple(reader.comments))


def _blocks(stream: TextIO) -> Iterator[str]:
    """Whole lines, some at a time, never cut inside quotes."""
    pieces = [stream.read(FIRST_BLOCK), stream.readline()]
    pieces += [stream.readline() for _ in range(FIRST_LINES - pieces[0].count("\n"))]
    while pieces[0]:
        block = "".join(pieces)
        if '"' in block and block.count('"') % 2:
            # A lone quote may be an inch mark, so the search for its partner is bounded.
            pieces, room = [block], csv.field_size_limit()
            while room > 0 and (line := stream.readline()):
                pieces.append(line)
                room = 0 if line.count('"') % 2 else room - len(line)
            block = "".join(pieces)
        yield block
        pieces = [stream.read(BLOCK), stream.readline()]


def _lines(block: str) -> list[str]:
    """Unlike `str.splitlines`, this ends a line at a line feed only."""
    return io.StringIO(block).readlines()


def _usual_width(lines: list[str], delimiter: str) -> int:
    filled = [line for line in lines if line.strip() and not COMMENT.match(line)]
    try:
        widths = Counter(len(next(split([line], delimiter))) for line in filled[-200:])
    except csv.Error:
        raise DialectError("Its lines do not split into fields.", "Pass --delimiter.") from None
    return max(widths, key=lambda width: (widths[width], width), default=0)


def _check_width(first: Grid, options: Options, graph: bool) -> None:
    filled = int((first.kinds >= Kind.NUMBER).any(axis=0).sum())
    if graph:
        limits.check_named_nodes(filled - 1)
    elif not (first.kinds[:FIRST_LINES] == Kind.DATE).sum() > filled / 2:  # dates head no nodes
        limits.check_nodes(filled, spare=limits.LABEL_COLUMNS + len(options.exclude))


def _column_types(
    first: Grid, width: int, delimiter: str, options: Options
) -> tuple[list[Any], str] | None:
    """The Arrow type of each column and the decimal mark, as far as the first block shows."""
    if not 0 < width <= min(ARROW_COLUMNS, first.shape[1]) or not delimiter.isascii():
        return None
    sample = first.rows(np.arange(first.shape[0] // 2, first.shape[0])).columns(np.arange(width))
    mark = options.mark or evident_mark(sample.kinds, delimiter)
    fraction = rf"(\{mark}\d*)?([eE][+-]?\d+)?" if mark and mark != delimiter else ""
    # A code such as 007 may be a name, and must keep its zeros.
    plain = np.insert(matches(first.words, rf"[+-]?(0|[1-9]\d*){fraction}"), 0, False)
    numeric = (plain[sample.codes] | (sample.kinds <= Kind.MISSING)).all(axis=0)
    numeric &= (sample.kinds >= Kind.NUMBER).any(axis=0)
    number = pa.float64() if fraction else pa.int64()
    types = [number if is_numeric else pa.large_string() for is_numeric in numeric]
    return types, mark if mark and fraction else "."


@dataclass
class _BlockReader:
    """Reads blocks in order, counting their lines and collecting their comments."""

    delimiter: str
    width: int
    na: tuple[str, ...]
    comments: list[tuple[int, str]]
    next_line: int = 1

    def read_any(self, block: str) -> Grid:
        """Any block, with the text of every cell."""
        lines = _lines(block)
        rows: list[list[str]] = []
        numbers: list[int] = []
        taken: list[int] = []  # the numbers of the lines in the record being read

        def uncommented() -> Iterator[str]:
            for number, line in enumerate(lines, self.next_line):
                if not taken and "#" in line and self._is_comment(line):
                    self.comments.append((number, line.strip()))
                else:
                    taken.append(number)
                    yield line

        try:
            for row in split(uncommented(), self.delimiter):
                if len(taken) > 1 and self._swallowed_rows(row):
                    raise csv.Error
                rows.append(row)
                numbers.append(taken[0])
                taken.clear()
        except csv.Error:
            raise InputError(
                f'line {taken[0]}: a quote (") opens here and is not closed. Remove or close it.'
            ) from None
        self.next_line += len(lines)
        return Grid.of_rows(rows, numbers, self.na)

    def _is_comment(self, line: str) -> bool:
        if not line.lstrip().startswith("#"):
            return False
        return bool(COMMENT.match(line)) or len(next(split([line], self.delimiter))) != self.width

    def _swallowed_rows(self, row: list[str]) -> bool:
        """Whether a cell of several lines holds what look like rows of the table."""
        inner = (line for cell in row for line in cell.split("\n")[1:])
        return any(
            line.count(self.delimiter) >= self.width - 1 and re.search(r"\d", line)
            for line in inner
        ) or any(cell.count("\n") > 1 and cell.endswith("\n") for cell in row[-1:])

    def read_regular(self, block: str, types: list[Any], mark: str) -> Grid | None:
        """A block in which each line is a full row of the expected types; else None."""
        if "#" in block and re.search(r"(?m)^\s*#", block):
            return None
        if ("x" in block and "0x" in block) or (self.delimiter == WHITESPACE and "\t" in block):
            return None  # Arrow reads hexadecimal integers, and knows one delimiter only
        data = block.encode()
        names = list(map(str, range(len(types))))
        try:
            table = arrow_csv.read_csv(
                pa.BufferReader(data),
                arrow_csv.ReadOptions(
                    column_names=names, use_threads=False, block_size=len(data) + 1
                ),
                arrow_csv.ParseOptions(delimiter=self.delimiter, ignore_empty_lines=False),
                arrow_csv.ConvertOptions(
                    column_types=dict(zip(names, types, strict=True)),
                    null_values=["", *MISSING_WORDS, *self.na],
                    decimal_point=mark,
                ),
            )
        except pa.ArrowInvalid:
            return None
        columns = [column.combine_chunks() for column in table.columns]
        grid = Grid.of_columns(columns, self.next_line, self.na)
        if not (grid.kinds >= Kind.NUMBER).any(axis=1).all():
            return None  # an empty line and a row of NA are different things
        if matches(grid.words, '(?s).*["\n].*').any():
            return None
        gaps = self.delimiter == WHITESPACE and (grid.kinds <= Kind.MISSING).any()
        if gaps and re.search("(?m)  | $|^ ", block):
            return None  # to Arrow, a spare space is an empty cell
        if pa.float64() in types:
            typed = (grid.codes == 0) & (grid.kinds == Kind.NUMBER)
            np.putmask(grid.kinds, typed, np.uint8(Kind.POINT if mark == "." else Kind.COMMA))
        self.next_line += table.num_rows
        return grid

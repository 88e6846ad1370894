"""Read a graph from a file, and put its nodes in the order of the signals'."""

import os
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from gibench.arrays import Array
from gibench.errors import GibenchWarning, InputError, some
from gibench.graphs import align, default_names, node_names, undirected
from gibench.readers import limits
from gibench.readers.edges import Graph
from gibench.readers.excel import read_excel
from gibench.readers.files import Format, file_format, naming
from gibench.readers.graphml import read_graphml
from gibench.readers.matrices import graph_of
from gibench.readers.options import DialectError, Notes, Options
from gibench.readers.table import clean_name
from gibench.readers.text import read_text
from gibench.readers.variables import (
    checked_shape,
    choose,
    dense,
    load_variables,
    names_for,
    shape_of,
)


def read_graph(
    path: str | os.PathLike[str],
    nodes: Sequence[str] | None = None,
    *,
    variable: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Read a matrix, an edge list, GraphML or .mat as a square, symmetric DataFrame.

    Signs and the diagonal stay as they are. A directed graph is made undirected, with a
    `GibenchWarning`. The frame's `attrs["notes"]` say how the file was understood.

    Args:
        nodes: The names to align to. A graph without names is aligned by position.
        variable: The matrix in a .mat or .npz file, or the column or attribute of the weights.
        sheet: A workbook's sheet, by name or by number from 1.
    """
    notes = Notes()
    wanted = None if nodes is None else node_names(nodes, len(nodes))
    cleaned = None if wanted is None else tuple(map(clean_name, wanted))
    sheet = None if sheet is None else str(sheet)
    options = Options(variable=variable, sheet=sheet, nodes=cleaned or ())
    with naming(path) as file:
        try:
            graph = _read(file, cleaned, options, notes)
        except DialectError as error:
            raise InputError(
                f"{error.problem} Save it as UTF-8 CSV, with plain numbers and decimal points."
            ) from None
        matrix = align(graph.matrix, cleaned) if graph.names is None else graph.matrix
        if cleaned is not None and graph.names is not None:
            matrix = _aligned(graph, graph.names, cleaned, notes)
        if len(matrix) < 2:
            raise InputError("A graph needs at least 2 nodes.")
        if not np.array_equal(matrix, matrix.T):
            matrix, said = undirected(matrix)
            for text in said:
                notes.warn(text)
    for text in notes.warnings:
        warnings.warn(f"{file.name}: {text}", GibenchWarning, stacklevel=2)
    # Integer labels mean positions, so a bare matrix can still be aligned later.
    labels = list(wanted or graph.names or range(len(matrix)))
    frame = pd.DataFrame(matrix, index=labels, columns=labels)
    frame.attrs["notes"] = tuple(notes.all)
    return frame


def _read(path: Path, nodes: Sequence[str] | None, options: Options, notes: Notes) -> Graph:
    kind = file_format(path)
    if options.sheet is not None and kind != "excel":
        raise InputError("A sheet was named, and this is not a workbook.")
    if kind == "graphml":
        return read_graphml(path, nodes, options.variable, notes)
    if kind == "parquet":
        raise InputError("Graphs are not read from Parquet. Save it as CSV.")
    if kind in ("text", "excel"):
        grid = (read_excel if kind == "excel" else read_text)(path, options, notes, graph=True)
        return graph_of(grid, nodes, options.variable, notes)
    return _read_array(path, kind, nodes, options.variable, notes)


def _read_array(
    path: Path, kind: Format, nodes: Sequence[str] | None, variable: str | None, notes: Notes
) -> Graph:
    variables = load_variables(path, kind)
    shapes = {name: shape_of(value) for name, value in variables.items()}
    square = [name for name, shape in shapes.items() if len(shape) == 2 and shape[0] == shape[1]]
    square = [name for name in square if nodes and shapes[name][0] == len(nodes)] or square
    # GSPBox, and gibench's own export, call the weights W.
    weights = [name for name in square if name.rpartition(".")[2] == "W"]
    name = choose(variables, variable, weights or square, "the graph")
    if len(variables) > 1:
        notes.add(f'Read variable "{name}".')
    rows, columns = checked_shape(variables, name)
    if rows != columns:
        raise InputError(f"A graph's matrix must be square, but this is {rows:,} x {columns:,}.")
    limits.check_named_nodes(rows)
    return Graph(align(dense(variables[name])), names_for(variables, rows, notes))


def _aligned(graph: Graph, names: list[str], nodes: Sequence[str], notes: Notes) -> Array:
    """The matrix in the order of `nodes`. A name that is not among them is an error."""
    position = {name: index for index, name in enumerate(nodes)}
    if not position.keys() >= set(names):
        position = _numbering(names, nodes, notes) or position
    strangers = [name for name in names if name not in position]
    found = {position[name] for name in names if name in position}
    absent = [name for index, name in enumerate(nodes) if index not in found]
    if strangers or (absent and graph.lists_all):
        folded = {name.casefold() for name in absent}
        raise InputError(
            "The graph's node names do not match the signals'."
            + (f" Only in the graph: {some(strangers)}." if strangers else "")
            + (f" Only in the signals: {some(absent)}." if absent else "")
            + (" Capitals count." if any(name.casefold() in folded for name in strangers) else "")
            + " Rename or remove them, so that both have the same nodes."
        )
    if absent:
        notes.warn(f"No edge mentions these nodes, so they are isolated: {some(absent)}.")
    matrix = np.zeros((len(nodes), len(nodes)))
    order = [position[name] for name in names]
    matrix[np.ix_(order, order)] = graph.matrix
    return matrix


def _numbering(names: list[str], nodes: Sequence[str], notes: Notes) -> dict[str, int] | None:
    """Positions for a graph that numbers its nodes, if it shows whether from 0 or from 1."""
    if tuple(nodes) != default_names(len(nodes)) and any(map(str.isdecimal, nodes)):
        return None  # the signals' own numbers are names
    for first, telling in ((0, 0), (1, len(nodes))):
        position = {str(first + index): index for index in range(len(nodes))}
        if position.keys() >= set(names) and str(telling) in names:
            notes.warn(
                f"The graph numbers its nodes from {first}: they were matched to the signals' "
                "nodes by position."
            )
            return position
    return None

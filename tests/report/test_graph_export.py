import networkx
import numpy as np
import pytest
from scipy.io import loadmat

import gibench
from gibench.cli.report import GraphFormat
from gibench.report.export import WRITERS

NODES = ["Brest, port", 'Győr "2"', "<a&b>", "New York"]
WEIGHTS = np.array([[0, 1 / 3, 0, 2], [1 / 3, 0, 1e-12, 0], [0, 1e-12, 0, 5], [2, 0, 5, 0]])


@pytest.mark.parametrize("suffix", WRITERS)
def test_every_format_reads_back(suffix, tmp_path):
    path = tmp_path / f"graph{suffix}"
    gibench.export_graph(gibench.Estimate(WEIGHTS, "adjacency", NODES), path)
    assert gibench.read_graph(path, NODES).to_numpy() == pytest.approx(WEIGHTS, rel=1e-14, abs=0)
    assert GraphFormat(suffix[1:])


def test_other_tools_read_graphml_and_mat(tmp_path):
    estimate = gibench.Estimate(np.diag(WEIGHTS.sum(axis=0)) - WEIGHTS, "laplacian", NODES)
    gibench.export_graph(estimate, tmp_path / "g.graphml")
    gibench.export_graph(estimate, tmp_path / "g.MAT")
    graph = networkx.read_graphml(tmp_path / "g.graphml")
    assert (networkx.to_numpy_array(graph, NODES) == WEIGHTS).all()
    variables = loadmat(tmp_path / "g.MAT", simplify_cells=True)
    assert (variables["W"] == WEIGHTS).all()
    assert variables["nodes"].tolist() == NODES


def test_a_point_of_the_polytope_is_still_in_it_when_read_back(tmp_path):
    estimate = gibench.infer("sachs", "sparse")
    assert estimate.matrix.trace() > 0.1
    gibench.export_graph(estimate, tmp_path / "g.edges")
    matrix = gibench.read_graph(tmp_path / "g.edges", estimate.nodes).to_numpy()
    assert gibench.Polytope.from_signals("sachs").contains(matrix)


def test_an_edge_list_has_a_header_and_no_formula(tmp_path):
    gibench.export_graph(
        gibench.Estimate([[0, 2], [2, 0]], nodes=["=A1", "b"]), tmp_path / "g.edges"
    )
    assert (tmp_path / "g.edges").read_text() == "source,target,weight\n'=A1,b,2.0\n"


def test_a_bad_place_or_suffix_is_refused(tmp_path):
    with pytest.raises(gibench.InputError, match=r"\.graphml"):
        gibench.export_graph(gibench.Estimate(WEIGHTS), tmp_path / "g.xyz")
    (tmp_path / "g.csv").mkdir()
    with pytest.raises(gibench.InputError, match="Cannot write"):
        gibench.export_graph(gibench.Estimate(WEIGHTS), tmp_path / "g.csv")

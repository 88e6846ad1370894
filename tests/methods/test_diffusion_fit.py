"""diffusion-fit: its gradient, its calibration, what it recovers, and what it says."""

import warnings

import networkx as nx
import numpy as np
import pytest

import gibench
from gibench_datasets import synthetic
from gibench_methods.solvers.diffusion_fit.descent import descend
from gibench_methods.solvers.diffusion_fit.fit import objective
from gibench_methods.solvers.diffusion_fit.misfit import equations, noise_weights, residual
from gibench_methods.solvers.diffusion_fit.spectrum import measure_spectrum, single
from gibench_methods.solvers.diffusion_fit.symmetry import rewirings


def fit(data, **parameters):
    """The estimate, and its notes and warnings as one text."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gibench.GibenchWarning)
        estimate = gibench.infer(data, "diffusion-fit", **parameters)
    return estimate, " ".join(estimate.notes)


def spectrum_of(signals):
    return measure_spectrum(signals.covariance, [signals.values - signals.mean])


def signals_with_exact_covariance(diffusion, depths):
    nodes = len(diffusion)
    white = np.random.default_rng(0).standard_normal((200_000, nodes))
    white = np.linalg.qr(white - white.mean(axis=0))[0]
    eigenvalues, basis = np.linalg.eigh(diffusion)
    gains = np.sqrt(sum(eigenvalues ** (2 * depth) for depth in depths))
    return white @ (basis * gains).T


@pytest.mark.parametrize("observations", [5, 500])
def test_gradient_matches_finite_differences(observations):
    spectrum = spectrum_of(synthetic.geometric(nodes=8, signals=observations, seed=1000).signals)
    generator = np.random.default_rng(0)
    graph, *directions = (
        np.triu(draw, 1) + np.triu(draw, 1).T for draw in generator.random((6, 8, 8))
    )
    weights = noise_weights(spectrum, graph)
    gradient = objective(spectrum, graph, weights)[1]
    for direction in directions:
        up, down = (objective(spectrum, graph + h * direction, weights)[0] for h in (1e-6, -1e-6))
        assert np.vdot(gradient, direction) == pytest.approx((up - down) / 2e-6, rel=1e-4)


def test_descent_solves_non_negative_least_squares():
    from scipy.optimize import nnls

    generator = np.random.default_rng(0)
    design, target = generator.standard_normal((30, 12)), generator.standard_normal(30)

    def squares(point):
        error = design @ point - target
        return error @ error, 2 * design.T @ error

    assert descend(squares, np.ones(12), 200) == pytest.approx(nnls(design, target)[0], abs=1e-3)


@pytest.mark.parametrize(("shallowest", "deepest"), [(1, 10), (3, 3)])
def test_true_graph_has_a_misfit_near_one(shallowest, deepest):
    dataset = synthetic.erdos_renyi(
        nodes=30, signals=20_000, min_depth=shallowest, max_depth=deepest, seed=1000
    )
    spectrum, truth = spectrum_of(dataset.signals), gibench.diffusion_matrix(dataset.truth)
    chi_squared = residual(spectrum, truth, noise_weights(spectrum, truth)).value
    assert chi_squared / equations(30) == pytest.approx(1, abs=0.25)


@pytest.mark.parametrize("depths", [range(1, 11), [2], [1, 4]])
def test_recovers_the_weights_from_an_exact_covariance(depths):
    truth = gibench.diffusion_matrix(synthetic.geometric(nodes=15, seed=1001).truth)
    estimate, _ = fit(signals_with_exact_covariance(truth, depths))
    assert np.array_equal(estimate.matrix > 0, truth > 0)
    assert estimate.matrix == pytest.approx(truth, abs=2e-3)


@pytest.mark.parametrize(
    ("family", "nodes"),
    [
        (synthetic.geometric, 30),
        (synthetic.erdos_renyi, 50),
        (synthetic.barabasi_albert, 30),  # its covariance is singular
        (synthetic.ring, 15),
    ],
)
def test_recovers_the_edges_from_samples_with_one_note_and_no_warning(family, nodes):
    dataset = family(nodes=nodes, signals=50_000, seed=1002)
    estimate, _ = fit(dataset.signals)
    edges = dataset.truth > 0
    assert estimate.weights[edges].min() > estimate.weights[~edges].max()
    assert [note.split()[0] for note in estimate.notes] == ["Misfit"]


def test_a_large_graph_is_recovered_with_its_starts_raced():
    dataset = synthetic.small_world(nodes=160, signals=10_000, seed=1002)
    estimate, _ = fit(dataset.signals, patience=1)
    edges = dataset.truth > 0
    assert estimate.weights[edges].min() > estimate.weights[~edges].max()
    assert np.linalg.eigvalsh(estimate.matrix)[-1] == pytest.approx(1, abs=1e-12)


def test_single_precision_gives_the_value_and_gradient_of_double():
    dataset = synthetic.geometric(nodes=40, signals=20_000, seed=1000)
    spectrum, truth = spectrum_of(dataset.signals), gibench.diffusion_matrix(dataset.truth)
    weights = noise_weights(spectrum, truth)
    value, gradient = objective(spectrum, truth, weights)
    rough_value, rough_gradient = objective(spectrum, single(truth), single(weights))
    assert rough_gradient.dtype == np.float32
    assert rough_value == pytest.approx(value, rel=1e-4)
    assert np.linalg.norm(rough_gradient - gradient) < 1e-3 * np.linalg.norm(gradient)


def test_even_ring_is_reported_as_not_identifiable():
    dataset = synthetic.ring(nodes=10, signals=50_000, seed=1000)
    estimate, notes = fit(dataset.signals)
    assert "not identifiable" in notes
    # One ring has 10 edges; their mean covers every pair that an odd walk joins.
    odd_walks = np.linalg.matrix_power(dataset.truth, 5) > 0
    assert estimate.weights[odd_walks].all()


@pytest.mark.parametrize(
    ("graph", "count"),
    [
        (nx.cycle_graph(12), 11),
        (nx.cycle_graph(11), 0),
        (nx.grid_2d_graph(3, 5), 3),
        (nx.circulant_graph(10, [1, 2]), 1),
        (nx.complete_graph(5), 0),
        (nx.star_graph(5), 0),
    ],
)
def test_rewirings_are_other_graphs_with_the_same_square(graph, count):
    diffusion = gibench.diffusion_matrix(nx.to_numpy_array(graph))
    others = list(rewirings(diffusion, np.random.default_rng(0)))
    assert len(others) == count
    for other in others:
        assert other @ other == pytest.approx(diffusion @ diffusion)
        assert other == pytest.approx(other.T)
        assert not other.diagonal().any()


@pytest.mark.parametrize("model", ["smooth", "heat"])
def test_warns_on_another_signal_model(model):
    signals = synthetic.geometric(nodes=15, signals=20_000, model=model, seed=1000).signals
    with pytest.warns(gibench.GibenchWarning, match="does not explain"):
        gibench.infer(signals, "diffusion-fit", patience=1)


@pytest.mark.parametrize(("model", "observations"), [("markov", 2000), ("diffusion", 8)])
def test_unit_and_node_order_change_nothing_even_where_the_search_is_chaotic(model, observations):
    values = synthetic.geometric(
        nodes=12, signals=observations, model=model, seed=1000
    ).signals.values
    order = np.random.default_rng(0).permutation(12)
    plain = fit(values, patience=1)[0].matrix
    changed = fit(3e-7 * values[:, order] + 1e-7, patience=1)[0].matrix
    assert plain.any()
    assert np.array_equal(changed, plain[np.ix_(order, order)])


def test_passes_the_plugin_checks():
    gibench.check_method("diffusion-fit", patience=1)


def test_two_nodes_are_joined():
    estimate, _ = fit(np.random.default_rng(0).standard_normal((100, 2)))
    assert estimate.matrix == pytest.approx(np.array([[0, 1], [1, 0]]))


@pytest.mark.parametrize("observations", [2, 5])
def test_fewer_observations_than_nodes_get_a_warning(observations):
    _, notes = fit(synthetic.geometric(signals=observations, seed=1000).signals, patience=1)
    assert f"{observations} observations of 10 nodes are too few" in notes
    assert "encountered" not in notes  # NumPy's word for overflow and division by zero


def test_constant_node_is_isolated_and_changes_nothing_else():
    values = synthetic.geometric(signals=20_000, seed=1000).signals.values
    estimate, notes = fit(np.insert(values, 3, 273.15, axis=1))
    assert "1 of 11 nodes are constant" in notes
    expected = np.insert(np.insert(fit(values)[0].matrix, 3, 0, axis=0), 3, 0, axis=1)
    assert np.array_equal(estimate.matrix, expected)


def test_all_constant_nodes_give_no_edges():
    estimate, notes = fit(np.full((20, 3), 0.1))
    assert not estimate.matrix.any()
    assert "3 of 3 nodes are constant" in notes


def test_duplicate_nodes_get_the_same_neighbours():
    adjacency = synthetic.erdos_renyi(nodes=12, seed=1000).truth
    twice = np.r_[np.arange(12), 0]
    truth = gibench.diffusion_matrix(adjacency[np.ix_(twice, twice)])
    values = signals_with_exact_covariance(truth, [1, 2])
    values[:, 12] = values[:, 0]
    assert fit(values)[0].matrix == pytest.approx(truth, abs=5e-3)


@pytest.mark.parametrize("parameters", [{"patience": 0}, {"seed": -1}])
def test_bad_parameter_is_refused_by_name(parameters):
    with pytest.raises(gibench.InputError, match=next(iter(parameters))):
        fit(np.eye(3), **parameters)


def test_pruning_goes_on_until_deeply_diffused_signals_are_explained():
    dataset = synthetic.erdos_renyi(nodes=30, signals=100_000, min_depth=10, seed=1000)
    (note,) = gibench.infer(dataset.signals, "diffusion-fit").notes
    assert float(note.split()[1]) < 1.3

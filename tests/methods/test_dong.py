import cvxpy as cp
import numpy as np
import pytest

import gibench
from gibench_datasets.synthetic import geometric
from gibench_methods.dong import dong
from gibench_methods.kalofolias import kalofolias

pytestmark = pytest.mark.filterwarnings("error::gibench.GibenchWarning", "error::RuntimeWarning")


@pytest.mark.parametrize(("alpha", "beta"), [(0.01, 0.05), (0.3, 1.0)])
def test_matches_the_alternation_in_cvxpy(alpha, beta):
    random = np.random.default_rng(0)
    values = random.standard_normal((12, 7)) + random.random(7)
    L, gram = cp.Variable((7, 7), symmetric=True), cp.Parameter((7, 7))
    problem = cp.Problem(
        cp.Minimize((alpha * cp.trace(gram @ L)) / beta + cp.sum_squares(L)),
        [cp.trace(L) == 7, cp.upper_tri(L) <= 0, cp.sum(L, axis=1) == 0],
    )
    denoised = values
    for _ in range(60):
        gram.value = denoised.T @ denoised
        problem.solve("CLARABEL")
        denoised = values @ np.linalg.inv(np.eye(7) + alpha * L.value)
    laplacian = dong(gibench.Signals(values), alpha=alpha, beta=beta)
    np.testing.assert_allclose(laplacian, L.value, atol=1e-5)


def test_without_denoising_it_is_the_l2_model():
    signals = geometric(nodes=20, seed=0).signals
    expected = kalofolias(signals, model="l2", degree=4).L.toarray()
    np.testing.assert_allclose(dong(signals, alpha=1e-9, degree=4), expected, atol=1e-6)

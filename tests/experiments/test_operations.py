import numpy as np
import pytest
from scipy.linalg import toeplitz

import ecgdn
from ecgdn.experiments import operations


@pytest.mark.parametrize("symmetric", [False, True])
def test_the_counted_steps_are_the_real_filters(symmetric):
    d, x = np.random.default_rng(0).standard_normal((2, 60))
    (w, v, p), (P, R) = np.zeros((3, 5)), (np.eye(5), np.eye(5))
    rows = list(zip(toeplitz(x, np.zeros(5)), d, strict=True))
    rls = [operations.rls_step(w, P, *row, 0.9995, 1, symmetric) for row in rows]
    rgs = [operations.rgs_step(v, R, p, *row, 0.9995, symmetric) for row in rows]
    np.testing.assert_allclose(rls, ecgdn.cancel(d, x, "rls", 5), atol=1e-12)
    np.testing.assert_allclose(rgs, ecgdn.cancel(d, x, "rgs", 5), atol=1e-12)


@pytest.mark.parametrize("m", [1, 4, 16])
def test_multiplications_match_a_count_by_algebra(m):
    counted = operations.count(m).multiplications
    assert list(counted) == [
        3 * m * m + 2 * m,
        4 * m * m + 4 * m,
        2 * m * m + 3 * m,
        2 * m * m + 5 * m,
    ]

import numpy as np
import pytest

from ecgdn import metrics


def test_closed_forms():
    s = np.sqrt(2) * np.sin(np.arange(100) * np.pi / 10)  # unit power
    assert metrics.mse(s, s + 0.1) == pytest.approx(0.01)
    assert metrics.snr(s, s + 0.1) == pytest.approx(20)
    assert metrics.prd(s, s + 0.1) == pytest.approx(10)
    assert metrics.correlation(s, np.roll(s, 2)) == pytest.approx(np.cos(np.pi / 5))
    np.testing.assert_allclose(metrics.learning_curve(s, s + 0.1, 7), -20)


def test_perfect_and_diverged_estimates():
    assert metrics.snr([1, 2], [1, 2]) == np.inf
    assert np.isnan(metrics.snr([1, 2], [1, np.nan]))
    with pytest.raises(ValueError, match="Unequal lengths"):
        metrics.mse([1, 2], [1])


def test_the_error_measures_of_a_worked_example():
    truth, estimate = [0, 4, 0, 0], [1, 1, 0, 0]
    assert metrics.max_error(truth, estimate) == 3
    assert metrics.mean_difference(truth, estimate) == 0.5
    assert metrics.nrmse(truth, estimate) == pytest.approx(2.5**0.5 / 4)

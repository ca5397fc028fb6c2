import numpy as np
import pytest
from scipy.signal import periodogram

from ecgdn import metrics, noise


@pytest.mark.parametrize(
    ("kind", "low", "high", "share"),
    [("bw", 0, 0.6, 0.95), ("ma", 10, 180, 0.35), ("em", 1, 15, 0.3), ("mains", 49.5, 50.5, 0.99)],
)
def test_each_noise_has_its_power_in_its_band(kind, low, high, share):
    f, power = periodogram(noise.simulate(kind, 43_200, 360, seed=1), 360)
    assert power[(f >= low) & (f <= high)].sum() > share * power.sum()


@pytest.mark.parametrize("kind", noise.KINDS)
@pytest.mark.parametrize("length", [1, 1001])
def test_noise_is_seeded_and_of_any_length(kind, length):
    a, b, c = (noise.simulate(kind, length, 128, seed) for seed in (0, 0, 1))
    assert a.shape == (length,)
    assert np.array_equal(a, b)
    assert not np.array_equal(a, c)


def test_scaling_gives_the_snr():
    s, v = np.random.default_rng(0).normal(size=(2, 100))
    assert metrics.snr(s, s + noise.scale_to_snr(s, v, -5)) == pytest.approx(-5)
    with pytest.raises(ValueError, match="all zeros"):
        noise.scale_to_snr(s, 0 * v, 0)

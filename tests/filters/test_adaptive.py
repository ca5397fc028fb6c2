import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ecgdn

ADAPTIVE = [name for name, method in ecgdn.METHODS.items() if method.streams]


def pair(n=300, seed=0):
    s, x = 0.4 * np.random.default_rng(seed).standard_normal((2, n))
    return s + 0.5 * x, x


@pytest.mark.parametrize("method", ADAPTIVE)
@given(cuts=st.sets(st.integers(1, 299), max_size=8), taps=st.integers(1, 20))
def test_any_chunking_gives_the_same_bits(method, cuts, taps):
    d, x = pair()
    stream = ecgdn.adaptive_filter(method, taps)
    chunks = [stream.process(d[i], x[i]) for i in np.split(np.arange(300), sorted(cuts))]
    np.testing.assert_array_equal(np.concatenate(chunks), ecgdn.cancel(d, x, method, taps))


@pytest.mark.parametrize("method", ["enlms", "vsslms", "rls"])
def test_a_long_trace_is_consistent_with_itself_and_with_chunks(method):
    d, x = pair(20_000)
    cleaned, noise, weights = ecgdn.cancel(d, x, method, 3, trace=True)
    delayed = np.column_stack([np.r_[np.zeros(i), x[: len(x) - i]] for i in range(3)])
    np.testing.assert_allclose((weights * delayed).sum(axis=1), noise, atol=1e-12)
    stream = ecgdn.adaptive_filter(method, 3)
    chunks = [stream.process(d[i : i + 999], x[i : i + 999]) for i in range(0, 20_000, 999)]
    np.testing.assert_array_equal(np.concatenate(chunks), cleaned)


def test_reset_starts_again_from_zero():
    stream = ecgdn.adaptive_filter("RlS", 4)
    first = stream.process(*pair())
    assert stream.weights[0] == pytest.approx(0.5, abs=0.15)
    stream.reset()
    np.testing.assert_array_equal(stream.process(*pair()), first)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"primary": [1, 2]}, "primary has 2 and reference has 3"),
        ({"primary": [1, np.nan, 3]}, "primary has NaN at sample 1"),
        ({"reference": [1, 2, np.nan]}, "reference has NaN at sample 2"),
        ({"reference": [np.inf, 2, 3]}, "reference has an infinite value at sample 0"),
        ({"primary": [1, 2, -np.inf], "on_divergence": "return"}, "primary has an infinite"),
        ({"primary": np.ma.masked_equal([1, 2, 3], 2)}, "primary has NaN"),
        ({"primary": [], "reference": []}, "primary is empty"),
        ({"primary": "abc"}, "real numbers"),
        ({"primary": [1j, 2, 3]}, "real numbers"),
        ({"step": 0}, "step must"),
        ({"step": np.nan}, "step must"),
        ({"step": "0.1"}, "step must"),
        ({"method": "vsslms", "step": 1}, "below 1"),
        ({"method": "rls", "forgetting": 1.1}, "forgetting must"),
        ({"method": "rls", "step": 0.1}, "no setting 'step'.*forgetting"),
        ({"taps": 0}, "taps must"),
        ({"taps": 2.5}, "taps must"),
        ({"taps": 10**9}, "taps must"),
        ({"method": "nlsm"}, "Unknown method 'nlsm'.*Did you mean"),
    ],
)
def test_bad_input_is_refused_by_name(change, words):
    with pytest.raises(ValueError, match=words):
        ecgdn.cancel(**{"primary": [1, 2, 3], "reference": [1, 2, 3], **change})


def test_divergence_is_raised_or_shown_at_the_sample_that_theory_gives():
    # With d = x = 1 and μ = 3, the error is (−2)^k, which passes 10,000 at k = 14.
    ones = np.ones(30)
    with pytest.raises(ecgdn.DivergenceError, match=r"sample 14\. Lower step") as caught:
        ecgdn.cancel(ones, ones, "lms", 1, step=3)
    assert caught.value.sample == 14
    stream = ecgdn.adaptive_filter("lms", 1, step=3, on_divergence="return")
    shown = np.concatenate([stream.process(ones[:10], ones[:10]) for _ in range(3)])
    np.testing.assert_array_equal(shown, np.r_[(-2.0) ** np.arange(14), [np.nan] * 16])
    assert stream.diverged_at == 14

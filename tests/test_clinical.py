import numpy as np
import pytest

import ecgdn
from ecgdn import clinical

REC = ecgdn.simulate(30)
S, BEATS, FS = REC.signal, REC.beats, REC.fs


def test_qrs_height_follows_a_gain_and_ignores_an_offset():
    assert clinical.qrs_height(S, 0.8 * S + 1, BEATS, FS) == pytest.approx(80)


def test_st_error_sees_a_shift_of_the_segment_but_not_of_the_whole():
    shifted = S + 1
    for beat in BEATS:
        shifted[beat + 20 : beat + 70] -= 0.05
    assert clinical.st_error(S, shifted, BEATS, FS) == pytest.approx(50)
    assert clinical.beat_error(S, S + 0.02, BEATS, FS) == pytest.approx(20)
    assert np.isnan(clinical.st_error(S, S, BEATS[:0], FS))


def test_waves_are_measured_within_their_marks_only():
    samples, symbols = np.arange(8) * 10, np.array(list("(p)(N)t)"))
    p, t = (clinical.boundaries(samples, symbols, wave) for wave in "pt")
    assert (p, t) == ([slice(0, 21)], [slice(50, 71)])
    error = np.where(np.arange(80) >= 50, 0.001 * np.arange(80), 7)
    assert clinical.wave_error(0 * error, error, p) == 0
    assert clinical.wave_error(0 * error, error, t) == pytest.approx(np.sqrt((21**2 - 1) / 12))


def test_detection_counts_missed_beats():
    assert clinical.detection(S, BEATS, FS) == 100
    half = np.where(np.arange(len(S)) < BEATS[20] - 90, S, 0)
    assert clinical.detection(half, BEATS, FS) == pytest.approx(200 * 20 / (20 + len(BEATS)))

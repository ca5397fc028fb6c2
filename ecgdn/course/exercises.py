"""A small case for each coding exercise, its right answer, and the answers of the usual mistakes.

The cases are small enough to work with a pencil. The solutions are in ``notebooks/course``.
"""

from math import log, log10, pi, sqrt
from typing import Any, NamedTuple


class Exercise(NamedTuple):
    """Arguments and their answer; a hint for any wrong answer; and better hints for known ones."""

    arguments: tuple[Any, ...]
    right: Any
    hint: str
    mistakes: list[tuple[Any, str]]


EXERCISES = {
    # Lesson 1
    "snr": Exercise(
        ([3.0, 4.0], [3.5, 4.0]),
        20,
        "The error is the truth less the estimate. Sum the squares of each.",
        [
            (40, "These are powers already, so the factor is 10. Use 20 for amplitudes."),
            (10 * log(100), "np.log is the natural logarithm. Decibels use np.log10."),
            (10 * log10(113), "The truth's power goes on top, not the estimate's."),
            (-20, "The ratio is upside down."),
        ],
    ),
    "scale_noise": Exercise(
        ([6.0, 8.0], [3.0, -4.0], 40),
        [0.06, -0.08],
        "First match the two powers, then lower the noise by `level` dB.",
        [
            (
                [0.0012, -0.0016],
                "You scaled an amplitude by a ratio of powers. Take its square root.",
            ),
            ([600, -800], "A higher SNR means less noise. Check the sign of the exponent."),
            ([0.06 / 7, -0.08 / 7], "Power is the mean square, and np.std leaves the mean out."),
            ([6.06, 7.92], "Return the scaled noise alone, not the sum."),
        ],
    ),
    # Lesson 2
    "cancel_with": Exercise(
        ([2.0, 1.0], [10.0, 10.0, 10.0], [1.0, 2.0, 4.0]),
        [8, 5, 0],
        "y(k) is w[0]·x(k) + w[1]·x(k−1) + …: a convolution, cut to the primary's length.",
        [
            (
                [2, 5, 10],
                "That is y, the estimate of the noise. The cleaned ECG is the error, d − y.",
            ),
            ([9, 6, 2], "The weights are reversed. w[0] goes with the newest sample."),
        ],
    ),
    "excess": Exercise(
        ([2.0, 1.0], [1.0, -1.0], [[2.0, 1.0], [1.0, 3.0]]),
        18,
        "It is a quadratic form in the weights' error, with R in the middle.",
        [
            (5, "That is the squared distance. R says how much each direction costs."),
            (15, "Measure from the Wiener solution, not from zero."),
        ],
    ),
    # Lesson 3
    "leaky_step": Exercise(
        ([1.0, 2.0], [3.0, -1.0], 2.0, 0.1, 0.5),
        [1.25, 1.8],
        "Find the error with the old weights. Then shrink them, and add μ·e·x.",
        [
            ([1.3, 1.9], "That is plain LMS. The old weights must shrink first."),
            ([0.8, 0.9], "The factor is 1 − μ·γ, not 1 − γ."),
            ([1.265, 1.795], "The error comes from the weights before they leak."),
            ([1.55, 1.7], "In this course the update is μ·e·x, with no 2."),
        ],
    ),
    "step_for": Exercise(
        (20, 8, 0.5),
        0.005,
        "The SNR, as a ratio of powers, is one over the misadjustment. Solve for μ.",
        [
            (0.05, "Misadjustment is a ratio of powers, so 20 dB is a factor of 100."),
            (0.04, "The trace of R is the power times the number of taps."),
            (0.0025, "The misadjustment is half of μ·tr R."),
        ],
    ),
    # Lesson 4
    "sign_regressor_step": Exercise(
        ([1.0, 0.0], [2.0, -4.0], 5.0, 0.7, 1.0),
        [1.1, -0.1],
        "The error still uses x itself. Only the direction of the step uses its signs.",
        [
            ([1.2, -0.4], "That is plain NLMS. Step along np.sign(x)."),
            ([1 + 1 / 15, -2 / 15], "That is the sign-error form. Take the sign of x, not of e."),
            ([1.7, -0.7], "The divisor keeps x itself, not its signs."),
        ],
    ),
    "notch_step": Exercise(
        (2.0, 400.0, 0.5),
        0.04 * pi,
        "Put the amplitude into the sum for y(k). How many times does it appear?",
        [
            (0.02 * pi, "The amplitude enters twice: once in the update, and once in the output."),
            (0.01 * pi, "That is for references of amplitude 1."),
            (0.02, "The width is in Hz, and μ is in radians a sample. You need a 2π."),
        ],
    ),
    # Lesson 5
    "forgetting_for": Exercise(
        (2.0, 250.0),
        0.998,
        "The memory is 1 / (1 − λ) samples.",
        [
            (0.5, "The memory is counted in samples, not in seconds."),
            (0.002, "That is 1 − λ."),
        ],
    ),
    "gauss_seidel": Exercise(
        ([[2.0, 1.0], [1.0, 4.0]], [5.0, 10.0], [0.0, 1.0]),
        [2, 2],
        "Solve row i for w[i], and leave w[i] itself out of the sum.",
        [
            ([2, 2.5], "That is Jacobi's method. Each row must use the weights just found."),
            ([10 / 7, 15 / 7], "That is the exact solution. One sweep only gets nearer to it."),
            ([2, 1], "The sum leaves out j = i."),
        ],
    ),
    # Lesson 6
    "windup_time": Exercise(
        (0.99, 1e12, 250.0),
        10.9971,
        "Solve λ⁻ᵏ = factor for k, by taking logarithms.",
        [
            (2749.26, "That is in samples. Divide by the rate."),
            (-10.9971, "P grows as λ to the power of minus k."),
            (11.0524, "Close: 1 − λ only approximates −ln λ."),
        ],
    ),
    "highest_cutoff": Exercise(
        (2.0, 0.1, 0.025),
        0.125 / pi,
        "The shift is 2π times the cutoff times the area of the QRS.",
        [
            (0.0625 / pi, "A triangle's area is half its height times its width."),
            (0.25, "That is in radians a second. Divide by 2π."),
        ],
    ),
    # Lesson 7
    "soft": Exercise(
        ([-3.0, -0.5, 0.2, 2.0], 1.0),
        [-2, 0, 0, 1],
        "Shrink each size by the limit, stop at zero, and keep the sign.",
        [
            ([-3, 0, 0, 2], "That is the hard threshold. Pull the survivors in too."),
            ([0, 0, 0, 1], "Large negative coefficients are signal too."),
            ([2, 0, 0, 1], "Give each coefficient its sign back."),
        ],
    ),
    "median_beat": Exercise(
        ([0.0, 1.0, 5.0, 2.0, 1.0, 6.0, 2.0, 7.0, 40.0, 5.0, 0.0], [2, 5, 8], 1, 2),
        [1, 6, 2],
        "Make a row for each beat, and take the median down each column.",
        [
            ([3, 17, 3], "That is the mean, which the odd beat has spoilt."),
            ([2, 2, 7], "That is one number for each beat. Use the other axis."),
        ],
    ),
    # Lesson 8
    "implied_power": Exercise(
        (20.0, 0.003),
        0.3,
        "Solve SNR = 10·log10(power / MSE) for the power.",
        [
            (0.03, "The MSE is a power, so 20 dB is a factor of 100."),
            (0.00003, "The signal is stronger than the error. Multiply."),
        ],
    ),
    "paired_error": Exercise(
        ([11.0, 22.0, 33.0], [10.0, 20.0, 30.0]),
        1 / sqrt(3),
        "Take the difference on each record first, and then the standard error of those.",
        [
            (
                sqrt(221 / 3),
                "That treats the two as independent. They share their records, so pair them.",
            ),
            (sqrt(2) / 3, "Nearly: a sample's standard deviation needs ddof=1."),
            (1, "That is the standard deviation. Divide it by the root of the number of records."),
        ],
    ),
}
"""By the name of the function that the student writes."""

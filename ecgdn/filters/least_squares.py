"""The least-squares filters. They minimise Σ λ^(k−i)·(dᵢ − wᵀxᵢ)² + λ^k·δ·‖w‖²."""

import math
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ..checks import Array
from .rule import Shape, note, sound
from .vectors import compiled, dot, inline, part, product, update, update_outer


class Form(IntEnum):
    """What stands for e in w ← w + e·g. e_M is the largest |e| of the last `taps` samples."""

    PLAIN = 0  # e
    BLOCK = 1  # e / (b + e_M²) (Gowri and Kumar 2016, eq. 6)
    SIGN = 2  # sign(e) / (b + e_M²) (their eq. 7)


@inline
def _normalise(e: float, errors: Array, k: int, form: int, offset: float) -> float:
    errors[k % len(errors)] = e * e
    largest = 0.0
    for square in errors:
        largest = max(largest, square)
    divisor = offset + largest
    return (e if form == Form.BLOCK else np.sign(e)) / (divisor if divisor else 1.0)


@compiled
def _rls(
    d: Array, line: Array, out: Array, state: Array, log: Array,
    taps: int, references: int, count: int, lam: float, form: int, offset: float,
) -> int:  # fmt: skip
    m = taps * references
    w, u, P = part(state, 0, m), part(state, m, m), part(state, 2 * m, m * m)
    errors = part(state, 2 * m + m * m, taps)
    for k in range(len(d)):
        x = part(line, (len(d) - 1 - k) * references, m)
        e = out[k] = d[k] - dot(w, x)
        if not sound(e, d[k], x, state):
            return k
        note(log, k, w)

        if form != Form.PLAIN:
            e = _normalise(e, errors, count + k, form, offset)
        product(u, P, x)  # u = P·x
        c = 1 / (lam + dot(x, u))  # the gain vector is c·u
        update(w, 1.0, e * c, u)  # w ← w + e·c·u
        update(u, math.sqrt(c / lam), 0.0, u)
        update_outer(P, 1 / lam, -1.0, u)  # P ← (P − c·u·uᵀ) / λ
    return len(d)


@compiled
def _rgs(
    d: Array, line: Array, out: Array, state: Array, log: Array,
    m: int, references: int, lam: float,
) -> int:  # fmt: skip
    w, p, R = part(state, 0, m), part(state, m, m), part(state, 2 * m, m * m)
    for k in range(len(d)):
        x = part(line, (len(d) - 1 - k) * references, m)
        e = out[k] = d[k] - dot(w, x)
        if not sound(e, d[k], x, state):
            return k
        note(log, k, w)

        update_outer(R, lam, 1.0, x)  # R ← λ·R + x·xᵀ
        update(p, lam, d[k], x)  # p ← λ·p + d·x
        for i in range(m):  # one Gauss-Seidel sweep over R·w = p
            w[i] += (p[i] - dot(part(R, i * m, m), w)) / R[i * m + i]
    return len(d)


@dataclass(frozen=True)
class Rls:
    """Recursive least squares, with λ = `forgetting` and P(0) = I / `delta` (Haykin 2002)."""

    forgetting: float
    delta: float
    form: Form = Form.PLAIN
    offset: float = 0.0

    @property
    def remedy(self) -> str:
        """What to try when the rule diverges."""
        if self.form != Form.PLAIN and self.offset < 1:
            return f"Raise offset from {self.offset:g} to 1."
        return (
            f"Raise forgetting from {self.forgetting:g} towards 1, or use fewer taps: "
            "a narrow-band reference such as mains excites only two."
        )

    def memory(self, shape: Shape) -> Array:
        """Return room for P·x, then P, then the last squared errors."""
        P = np.eye(shape.size).ravel() / self.delta
        return np.hstack([np.zeros(shape.size), P, np.zeros(shape.taps)])

    def run(
        self, d: Array, line: Array, out: Array, state: Array, log: Array, shape: Shape, count: int
    ) -> int:
        """Filter one block; see `Rule.run`."""
        return _rls(
            d, line, out, state, log, *shape, count, self.forgetting, int(self.form), self.offset
        )


class Rgs(Rls):
    """Recursive Gauss-Seidel, with R(0) = `delta`·I (Hatun 2024, eqs. 7 to 9)."""

    def memory(self, shape: Shape) -> Array:
        """Return p, then R."""
        return np.append(np.zeros(shape.size), np.eye(shape.size) * self.delta)

    def run(
        self, d: Array, line: Array, out: Array, state: Array, log: Array, shape: Shape, count: int
    ) -> int:
        """Filter one block; see `Rule.run`."""
        return _rgs(d, line, out, state, log, shape.size, shape.references, self.forgetting)

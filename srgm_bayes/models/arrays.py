"""The array namespace that model formulas are written against, with numerically careful building blocks.

`Namespace` runs on NumPy. The PyMC back end subclasses it for PyTensor. Every branch of a `where` here is finite for
any input, because an infinite branch poisons the gradient even where it is not selected.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from scipy import special

Array: TypeAlias = Any
TINY = 1e-300
LOG_TINY = -690.0
LARGEST_EXPONENT = 300.0


class Namespace:
    """Elementwise functions. Names not defined here (exp, log, where, ...) are those of the array library."""

    library: Any = np

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        function = getattr(self.library, name, None) or getattr(special, name)
        setattr(self, name, function)
        return function

    def previous(self, x: Array) -> Array:
        """`x` moved one place along its last axis, with zero first."""
        return self.concatenate([self.zeros_like(x[..., :1]), x[..., :-1]], axis=-1)

    def last(self, x: Array) -> Array:
        """The last value of each row, shaped like a parameter."""
        return x[..., -1:]

    def numerically(self, function: Callable[..., Array], t: Array, *values: Array) -> Array:
        """`function(t, *values)`, for a function that is written in NumPy alone."""
        return function(t, *values)

    def safe_log(self, x: Array) -> Array:
        return self.log(self.maximum(x, TINY))

    def capped_exp(self, x: Array) -> Array:
        return self.exp(self.minimum(x, LARGEST_EXPONENT))

    def within_cap(self, x: Array) -> Array:
        """`x`, falling away past the cap. Where m(t) is capped, an uncapped intensity would inflate the likelihood."""
        return self.minimum(x, 2 * LARGEST_EXPONENT - x)

    def softplus(self, x: Array) -> Array:
        """ln(1 + exp(x))."""
        return np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x)))

    def log_add(self, x: Array, y: Array) -> Array:
        """ln(exp(x) + exp(y))."""
        larger = x > y
        return self.where(larger, x, y) + self.log1p(self.exp(self.where(larger, y - x, x - y)))

    def log_expm1(self, x: Array) -> Array:
        """ln(exp(x) - 1) for x >= 0."""
        return x + self.safe_log(-self.expm1(-x))

    def log_gumbel_tail(self, x: Array) -> Array:
        """ln(1 - exp(-exp(x)))."""
        y = self.exp(self.clip(x, -40.0, 6.55))
        near_one = self.log1p(-self.exp(-self.maximum(y, 0.5)))
        return self.where(y > 0.7, near_one, self.log(-self.expm1(-y)) + self.minimum(x + 40.0, 0.0))

    def exprel(self, x: Array) -> Array:
        """(exp(x) - 1) / x, which is 1 at zero."""
        small = self.abs(x) < 1e-4
        far, near = self.where(small, 1.0, x), self.where(small, x, 0.0)
        return self.where(small, 1 + near * (1 / 2 + near / 6), self.expm1(self.minimum(far, LARGEST_EXPONENT)) / far)

    def exprel_minus_one(self, x: Array) -> Array:
        small = self.abs(x) < 1e-2
        y = self.where(small, x, 0.0)
        return self.where(small, y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * (1 / 120 + y / 720)))), self.exprel(x) - 1)

    def log1p_minus(self, x: Array) -> Array:
        """ln(1 + x) - x for x >= 0."""
        y = self.minimum(x, 1e-3)
        return self.where(x < 1e-3, y * y * (-1 / 2 + y * (1 / 3 + y * (-1 / 4 + y / 5))), self.log1p(x) - x)

    def log_survival(self, cdf: Array, log_tail: Array) -> Array:
        """ln(1 - F), from F where that is small and from `log_tail` where F is near one."""
        return self.where(cdf < 0.5, self.log1p(-self.minimum(cdf, 0.6)), log_tail)

    def log_ndtr(self, x: Array) -> Array:
        """ln of the standard normal distribution function."""
        return special.log_ndtr(x)

    def log_gamma_tail(self, k: Array, x: Array) -> Array:
        """ln(1 - P(k, x)), with P the regularised incomplete gamma function."""
        k, x = np.broadcast_arrays(k, x)
        cdf = special.gammainc(k, x)
        result = np.array(np.log1p(-np.minimum(cdf, 0.9999)))
        if (late := cdf > 0.999).any():
            result[late] = self._late_gamma_tail(k[late], x[late])
        return result

    def _late_gamma_tail(self, k: Array, x: Array) -> Array:
        tail, far = self.gammaincc(k, x), self.maximum(x, k + 1)
        asymptote = k * self.log(far) - far - self.gammaln(k) - self.log(far + 1 - k)
        return self.where(tail > 1e-290, self.safe_log(tail), asymptote)


NUMPY = Namespace()


def looked_up(table: Array, index: Array) -> Array:
    """The entries of each row of `table` at `index`, which has a row for each, or one for all."""
    if table.ndim == 1:
        return table[index]
    if index.ndim == 1 or len(index) == 1:
        return table[:, index.ravel()]
    return table[0][index] if len(table) == 1 else np.take_along_axis(table, index, axis=1)

"""The array namespace on PyTensor."""

import math
from collections.abc import Callable

import pytensor.tensor as pt
from pytensor.gradient import disconnected_grad

from srgm_bayes.bayes.pymc_backend.numerical import numerically
from srgm_bayes.models.arrays import Array, Namespace


class TensorNamespace(Namespace):
    library = pt

    def __getattr__(self, name: str) -> Array:
        function = getattr(pt, name)

        def in_double_precision(*arguments: Array, **options: Array) -> Array:
            # PyTensor would store a constant such as 1.0 in single precision, and take its logarithm there.
            exact = (pt.constant(a, dtype="float64") if isinstance(a, float) else a for a in arguments)
            return function(*exact, **options)

        return in_double_precision

    def previous(self, x: Array) -> Array:
        return pt.concatenate([pt.zeros(1), x[:-1]])

    def last(self, x: Array) -> Array:
        return x[-1]

    def numerically(self, function: Callable[..., Array], t: Array, *values: Array) -> Array:
        return numerically(function, t, *values)

    def softplus(self, x: Array) -> Array:
        return pt.softplus(x)

    def log_ndtr(self, x: Array) -> Array:
        left, right = pt.minimum(x, 0.0) / -math.sqrt(2), pt.maximum(x, -1.0) / math.sqrt(2)
        # Far out erfc underflows, and the asymptotic series takes over.
        far, near = pt.maximum(left, 24.0), pt.minimum(left, 26.0)
        inverse = 1 / (2 * far * far)
        series = pt.log1p(inverse * (-1 + inverse * (3 + inverse * (-15 + 105 * inverse))))
        tail = pt.where(left > 25, series - far * far - pt.log(2 * far * math.sqrt(math.pi)), pt.log(pt.erfc(near) / 2))
        return pt.where(x < -0.5, tail, pt.log1p(-pt.erfc(right) / 2))

    def log_gamma_tail(self, k: Array, x: Array) -> Array:
        def value(shape: Array) -> Array:
            cdf = pt.gammainc(shape, x)
            far = pt.maximum(x, shape + 1)
            asymptote = shape * pt.log(far) - far - pt.gammaln(shape) - pt.log(far + 1 - shape)
            tail = pt.gammaincc(shape, x)
            late = pt.where(tail > 1e-150, pt.log(pt.maximum(tail, 1e-151)), asymptote)
            return pt.where(cdf > 0.999, late, pt.log1p(-pt.minimum(cdf, 0.9999)))

        # PyTensor's own derivative in the shape is a slow loop that can return NaN, so a central difference stands in.
        k = pt.as_tensor(k).astype("float64")
        still, step = disconnected_grad(k), 1e-5
        slope = disconnected_grad((value(still * (1 + step)) - value(still * (1 - step))) / (2 * step * still))
        return value(still) + (k - still) * slope


TENSORS = TensorNamespace()

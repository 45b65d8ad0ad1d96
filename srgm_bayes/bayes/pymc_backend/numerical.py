"""A NumPy function inside a graph, for a formula that has no compact form in PyTensor."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.graph import Apply, Op

STEP = 1e-6


class Numerical(Op):
    """`function(times, *values)`, which takes the values as columns too. With `slopes`, its central differences: a row
    for the times and one for each value.
    """

    __props__ = ("function", "slopes")

    def __init__(self, function: Callable[..., np.ndarray], slopes: bool = False) -> None:
        self.function, self.slopes = function, slopes

    def make_node(self, times: Any, values: Any) -> Apply:
        return Apply(self, [times, values], [pt.dmatrix() if self.slopes else pt.dvector()])

    @np.errstate(all="ignore")
    def perform(self, node: Apply, inputs: list[Any], outputs: list[list[Any]]) -> None:
        times, values = inputs
        if not self.slopes:
            outputs[0][0] = self.function(times, *values)
            return
        moves = STEP * np.eye(len(values) + 1)
        factors = 1 + np.vstack([moves, -moves])
        above, below = np.split(self.function(times * factors[:, :1], *(values * factors[:, 1:]).T[:, :, None]), 2)
        sizes = np.vstack([times, np.broadcast_to(values[:, None], above[1:].shape)])
        outputs[0][0] = np.nan_to_num((above - below) / (2 * STEP * sizes))

    def pullback(self, inputs: list[Any], _: list[Any], gradients: list[Any]) -> list[Any]:
        slopes = Numerical(self.function, slopes=True)(*inputs) * gradients[0]
        shares = (slopes[0], slopes[1:].sum(axis=1))
        return [pt.specify_shape(share, given.type.shape) for share, given in zip(shares, inputs, strict=True)]

    if not hasattr(Op, "pullback"):
        L_op = pullback  # Its name before PyTensor 3.


def numerically(function: Callable[..., np.ndarray], t: Any, *values: Any) -> Any:
    times, *columns = (
        pt.as_tensor(np.float64(x) if isinstance(x, float) else x).astype("float64") for x in (t, *values)
    )
    found = Numerical(function)(pt.atleast_1d(times), pt.concatenate([column.ravel() for column in columns]))
    return found if times.ndim else found[0]

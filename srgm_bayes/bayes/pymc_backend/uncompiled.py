"""The importance sampler's own density, for nutpie to call. With few parameters that is quicker than compiling."""

from collections.abc import Callable
from typing import Any

import numpy as np

from srgm_bayes.arrays import Floats
from srgm_bayes.bayes import importance
from srgm_bayes.bayes.problem import Problem
from srgm_bayes.bayes.sampled import CHAINS
from srgm_bayes.bayes.target import Target

# In posterior standard deviations. An error in the gradient only costs acceptance, since NUTS weighs by the density
# itself.
STEP = 1e-4


class Uncompiled:
    """NUTS moves in coordinates in which the posterior is roughly a standard normal.

    A call costs NumPy about the same for one point as for several. So the chains move as one, on the product of their
    independent densities, and share each transition's length, energy and divergence.
    """

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self.target = Target(problem, integrate=len(problem.variables) > 1)
        self.dimensions = d = len(self.target.axes)
        self.centre, covariance = importance.rough_moments(self.target, rng)
        self.factor = np.linalg.cholesky(covariance).T
        self._stencil = self.centre + STEP * np.vstack([np.zeros(d), self.factor])

    @property
    def seconds_per_step(self) -> float:
        """Reckoned from the size, and not timed, so that the same seed gives the same result on a busy machine."""
        return 5e-5 * (1 + self.dimensions) * (1 + len(self.target.observed.x) / 250)

    @np.errstate(all="ignore")
    def _density_and_gradient(self, point: Floats) -> tuple[float, Floats]:
        points = self._stencil + point.reshape(CHAINS, 1, -1) @ self.factor
        values = self.target.log_density(points.reshape(-1, self.dimensions)).reshape(CHAINS, -1)
        return float(values[:, 0].sum()), (values[:, 1:] - values[:, :1]).ravel() / STEP

    def for_nutpie(self) -> Any:
        """None if nutpie has moved or changed `from_pyfunc`, which is not public."""
        try:
            from nutpie.compiled_pyfunc import from_pyfunc

            return self._wrapped(from_pyfunc)
        except (ImportError, TypeError):
            return None

    def _wrapped(self, from_pyfunc: Callable[..., Any]) -> Any:
        d = CHAINS * self.dimensions
        return from_pyfunc(
            d,
            lambda: self._density_and_gradient,
            lambda *_: lambda point: {"point": point},
            [np.dtype(float)],
            [(d,)],
            ["point"],
            # Wider than the posterior, so that R-hat can see chains that fail to meet.
            make_initial_point_fn=lambda seed: np.random.default_rng(seed).uniform(-3, 3, d),
        )

    def variables(self, points: Floats, rng: np.random.Generator) -> dict[str, Floats]:
        """The problem's variables as (chains, draws), from the one chain that NUTS ran."""
        points = points.reshape(-1, CHAINS, self.dimensions).transpose(1, 0, 2)
        flat = self.target.complete(self.centre + points.reshape(-1, self.dimensions) @ self.factor, rng)
        return {name: value.reshape(points.shape[:2]) for name, value in flat.items()}

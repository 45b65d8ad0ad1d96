"""A user's own model, from one function and the domains of its parameters."""

import inspect
import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from srgm_bayes.errors import DataError, unknown
from srgm_bayes.models import registry
from srgm_bayes.models.arrays import NUMPY, Array, Namespace
from srgm_bayes.models.base import Model
from srgm_bayes.models.parameters import FAULTS, RATE, Parameter, Params

Domain = str | tuple[float, float] | Parameter
NAMED_DOMAINS = {"positive": (0.0, math.inf), "real": (-math.inf, math.inf), "unit": (0.0, 1.0)}
RESERVED = ("m_end", "dispersion", "chain", "draw", "failures", "xp")
PROBE_TIMES = np.geomspace(1e-3, 20, 120)


class CustomModel(Model):
    def __init__(self, function: Callable[..., Array], parameters: Sequence[Parameter], name: str) -> None:
        self.function, self.parameters, self.name = function, tuple(parameters), name
        self._takes_namespace = "xp" in inspect.signature(function).parameters
        self.__doc__ = inspect.getdoc(function) or "m(t) is given by a function of your own"
        self.scale, self.unit_free, self.bounded = None, False, None

    def mean(self, t: Array, p: Params, xp: Namespace) -> Array:
        extra = {"xp": xp} if self._takes_namespace else {}
        return self.function(t, **{name: p[name] for name in self.parameter_names}, **extra)

    def remaining(self, t: Array, p: Params) -> Array:
        # A curve has a limit if it has stopped rising at the furthest time where it can still be evaluated.
        with np.errstate(all="ignore"):
            limit = np.full(np.shape(self.mean(np.ones(1), p, NUMPY)), np.inf)
            for far in (1e2, 1e4, 1e8, 1e16, 1e40, 1e100):
                near_value, value = (self.mean(np.array([x]), p, NUMPY) for x in (far, far**1.5))
                settled = np.where(value - near_value <= 1e-4 * value, value, np.inf)
                limit = np.where(np.isfinite(value), settled, limit)
        return np.maximum(limit - self.mean(t, p, NUMPY), 0.0)


def custom(
    function: Callable[..., Array], parameters: Mapping[str, Domain] | Sequence[Parameter], name: str | None = None
) -> Model:
    """Make a model from your own mean value function.

    The function shows which parameter is the scale, and which are rates or times, so the default priors suit any unit
    of time.

    Parameters
    ----------
    function : callable
        It is called as ``function(t, **parameters)``, and gives m(t). If it has an argument ``xp``, that receives the
        array functions, such as ``xp.exp``. The same lines then run on NumPy and inside PyMC.
    parameters : dict or list of Parameter
        The domain of each parameter: "positive", "real", "unit", a pair of bounds or a `models.Parameter`.
    name : str, optional
        The model's name. The default is that of the function.

    Returns
    -------
    Model
        It serves wherever a model's name does.

    Raises
    ------
    DataError
        If the curve falls or is not finite, or the name is taken.

    Examples
    --------
    >>> import srgm_bayes as sb
    >>> domains = {"theta": "positive", "b": "positive"}
    >>> model = sb.models.custom(lambda t, theta, b, xp: theta * xp.tanh(b * t), domains, "tanh")
    >>> model.scale, model.unit_free
    ('theta', True)
    """
    name = name or getattr(function, "__name__", "custom").replace("<lambda>", "custom")
    if name in registry.names():
        raise DataError(f"{name!r} is the name of a built-in model. Pass another name.")
    domains = dict(parameters) if isinstance(parameters, Mapping) else {item.name: item for item in parameters}
    if not domains or set(domains) & set(RESERVED):
        raise DataError(f"A model needs at least one parameter, and none may be named {', '.join(RESERVED)}.")
    model = CustomModel(function, [_declare(key, domain) for key, domain in domains.items()], name)
    draws = _typical_draws(model)
    with np.errstate(all="ignore"):
        curve = _checked_curve(model, draws)
        _infer_scale(model, draws, curve)
        _infer_dimensions(model, draws, curve, {key for key, item in domains.items() if isinstance(item, Parameter)})
        _checked_curve(model, _typical_draws(model))
        model.mass_at_zero = bool(np.all(model.mean(np.array([1e-200]), draws, NUMPY) > 1e-6 * curve[:, -1:]))
    return model


def _declare(name: str, domain: Domain) -> Parameter:
    if isinstance(domain, Parameter):
        return domain.named(name)
    if isinstance(domain, str) and domain not in NAMED_DOMAINS:
        raise unknown(f"domain of {name}", domain, NAMED_DOMAINS)
    low, high = NAMED_DOMAINS[domain] if isinstance(domain, str) else domain
    low, high = -math.inf if low is None else low, math.inf if high is None else high
    if not low < high:
        raise DataError(f"The domain of {name} must be (lower, upper), not {domain}.")
    if math.isfinite(high - low):
        typical = (low + 0.03 * (high - low), high - 0.03 * (high - low))
    else:
        typical = (low + 0.2, low + 5) if low > -math.inf else (high - 5, high - 0.2) if high < math.inf else (-3, 3)
    return Parameter(name, typical, low, high)


def _typical_draws(model: Model) -> dict[str, Array]:
    rng = np.random.default_rng(0)
    return {
        item.name: item.constrain(
            rng.uniform(item.unconstrain(item.typical[0]), item.unconstrain(item.typical[1]), (64, 1)), {}, NUMPY
        )
        for item in model.parameters
    }


def _checked_curve(model: Model, draws: Params) -> Array:
    try:
        curve = np.broadcast_to(model.mean(PROBE_TIMES, draws, NUMPY), (64, len(PROBE_TIMES)))
    except (TypeError, ValueError, AttributeError) as error:
        raise DataError(
            f"{model.name} could not be called on arrays as function(t, {', '.join(draws)}): {error}. "
            "Write it with xp.exp, xp.where and the like, not with the math module or if."
        ) from error
    faults = {
        "is not a finite number": ~np.isfinite(curve) & (PROBE_TIMES <= 1),
        "is negative": curve < -1e-12,
        "falls": np.diff(curve, prepend=curve[:, :1]) < -1e-9 * np.abs(curve) - 1e-13,
    }
    for fault, where in faults.items():
        if where.any():
            row, column = np.argwhere(where)[0]
            values = ", ".join(f"{name}={value[row, 0]:.3g}" for name, value in draws.items())
            raise DataError(
                f"{model.name} is no mean value function: m(t) {fault} at t={PROBE_TIMES[column]:.3g} with {values}. "
                "Correct the formula or narrow the domains."
            )
    if not (curve[:, -1] > curve[:, 0]).any():
        raise DataError(f"{model.name} is no mean value function: m(t) never rises.")
    return curve


def _same(first: Array, second: Array) -> bool:
    return bool(np.allclose(first, second, rtol=1e-7, atol=1e-11, equal_nan=True))


def _infer_scale(model: Model, draws: Params, curve: Array) -> None:
    for item in model.parameters:
        doubled = model.mean(PROBE_TIMES, {**draws, item.name: 2 * draws[item.name]}, NUMPY)
        if (item.lower, item.upper) == (0, math.inf) and _same(doubled, 2 * curve):
            model.scale = item.name
            model.parameters = tuple(
                replace(other, counts_faults=other is item, typical=FAULTS.typical if other is item else other.typical)
                for other in model.parameters
            )
            return


def _infer_dimensions(model: Model, draws: Params, curve: Array, declared: set[str]) -> None:
    def options(item: Parameter) -> list[Parameter]:
        if item.time_power or item.lower not in (0, -math.inf) or item.upper != math.inf:
            return [item]
        plain = item.name in declared or item.counts_faults or item.lower < 0
        rate = replace(item, time_power=-1, typical=item.typical if plain else RATE.typical)
        powers = [replace(rate, power_of=other) for other in model.parameter_names if other != item.name]
        logs = [replace(item, time_power=1, acts_as="log")] if item.lower < 0 else []
        return [item, rate, replace(item, time_power=1), replace(rate, time_power=-2), *powers, *logs]

    given = model.parameters
    few = {name: value[:4] for name, value in draws.items()}
    for candidate in itertools.islice(itertools.product(*map(options, given)), 20_000):
        model.parameters = candidate
        if _same(model.mean(3 * PROBE_TIMES, model.stretched(few, 3.0), NUMPY), curve[:4]):
            model.unit_free = True
            return
    # Nothing is known about the units, so the search and the priors must cover many orders of magnitude.
    model.parameters = tuple(
        replace(item, typical=(1e-3, 1e3))
        if (item.lower, item.upper) == (0, math.inf) and item.name not in declared and not item.counts_faults
        else item
        for item in given
    )

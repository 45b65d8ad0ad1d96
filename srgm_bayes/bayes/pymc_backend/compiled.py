"""A posterior compiled for nutpie. It is compiled once, and then reused for any data of the same kind."""

import contextlib
import warnings
from collections import OrderedDict
from collections.abc import Hashable
from typing import Any

import nutpie
import pymc as pm
from pytensor.graph.basic import Constant
from pytensor.graph.traversal import toposort

from srgm_bayes.bayes.problem import Problem
from srgm_bayes.bayes.pymc_backend.graph import reusable_model, swappable_inputs

MODELS_KEPT = 32

_compiled: OrderedDict[Hashable, Any] = OrderedDict()


def fingerprint(graph: pm.Model) -> Hashable:
    """Every operation and constant of the log density. Data and parameters count by their names alone."""
    made: dict[Any, Hashable] = {}

    def known_as(value: Any) -> Hashable:
        return made.get(value) or (value.signature() if isinstance(value, Constant) else (value.name, value.type))

    steps: list[Hashable] = []
    for node in toposort([graph.logp()]):
        steps.append((node.op, *map(known_as, node.inputs)))
        made |= {output: (len(steps), place) for place, output in enumerate(node.outputs)}
    return tuple(steps)


def compiled_model(problem: Problem) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        graph = reusable_model(problem)
        if (key := fingerprint(graph)) not in _compiled:
            _compiled[key] = nutpie.compile_pymc_model(graph, freeze_model=False)
    _compiled.move_to_end(key)
    if len(_compiled) > MODELS_KEPT:
        _compiled.popitem(last=False)
    compiled = _compiled[key]
    for name, value in swappable_inputs(problem).items():
        # Inputs that a model does not use are gone from its compiled graph.
        with contextlib.suppress(KeyError):
            compiled = compiled.with_data(**{name: value})
    return compiled

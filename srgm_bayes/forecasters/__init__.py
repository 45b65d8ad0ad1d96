"""Frozen specifications of how to fit. Each has `fit(data, history, seed)`, and every estimate keeps its own."""

from srgm_bayes.classical.bootstrap import Bootstrap
from srgm_bayes.classical.fits import MLE, LeastSquares
from srgm_bayes.estimates.estimate import Forecaster
from srgm_bayes.forecasters.bayes import Bayes
from srgm_bayes.forecasters.default import Default
from srgm_bayes.forecasters.drift import Drift
from srgm_bayes.forecasters.grouped import Grouped
from srgm_bayes.forecasters.mixture import Mixture

__all__ = ["MLE", "Bayes", "Bootstrap", "Default", "Drift", "Forecaster", "Grouped", "LeastSquares", "Mixture"]

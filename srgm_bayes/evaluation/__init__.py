"""Comparison, checks, backtests and ensembles."""

"""Comparison, checks, backtests and simulation."""

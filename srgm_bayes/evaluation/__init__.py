"""Comparison, checks and backtests."""

"""Costs, targets, the release time, and what would change it."""

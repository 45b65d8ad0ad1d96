"""Priors, optimisers and samplers."""

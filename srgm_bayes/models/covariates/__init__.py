"""Models with covariates."""

"""Priors, the PyMC graph, samplers and posteriors."""

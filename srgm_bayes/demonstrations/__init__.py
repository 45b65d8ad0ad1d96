"""Demonstration tests: whether frozen software meets a limit on its failure rate."""

"""Sharing between the releases of a project, and between the groups of a release."""

"""Turning users' files and the bundled data sets into data."""

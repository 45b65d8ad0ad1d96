"""Turning users' files and the bundled data sets into data."""

import lazy_loader

__getattr__ = lazy_loader.attach(__name__, ["datasets"])[0]

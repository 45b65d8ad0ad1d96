"""Costs, targets, the release time, and what would change it."""

import lazy_loader

__getattr__ = lazy_loader.attach(__name__, ["costs"])[0]

"""PyMC for the graphs of other packages. Importing it from here silences ArviZ's notice first."""

import pymc as pm
import pytensor.tensor as pt

__all__ = ["pm", "pt"]

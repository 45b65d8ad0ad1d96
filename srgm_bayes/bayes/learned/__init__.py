"""The learned model: a life curve, times swings that fade, with failures in bursts.

A point is a row of the shape of `models.life` (or none, for a steady rate), then the logarithms of the swings' size and
length, of the dispersion and of the size. The size multiplies the curve's share, and time is in units of the window.
"""

from srgm_bayes.models.life import SHAPE_NAMES

NAMES = (*SHAPE_NAMES, "swing", "swing_length", "dispersion", "size")
PACE, SWING, SWING_LENGTH, DISPERSION, SIZE = 0, -4, -3, -2, -1

"""Everything that imports PyMC, PyTensor or nutpie."""

from srgm_bayes.inference.compat import quiet_arviz

quiet_arviz()

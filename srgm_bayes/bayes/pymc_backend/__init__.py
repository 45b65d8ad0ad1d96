"""Everything that imports PyMC, PyTensor or nutpie."""

from srgm_bayes.bayes.compat import quiet_arviz

quiet_arviz()

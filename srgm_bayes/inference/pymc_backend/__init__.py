"""Everything that imports PyMC, PyTensor or nutpie."""

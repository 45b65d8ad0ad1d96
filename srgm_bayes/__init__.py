"""Software reliability growth: from a failure log to a release decision, and how sure anyone can be of it.

Names load on first use, so importing the package is quick and pulls in neither PyMC nor Matplotlib. `__init__.pyi`
lists them.
"""

import lazy_loader

__version__ = "0.2.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

"""How a release's failures divide among its parts. `sizes` has each part's share so far, and `timing` how it moves."""

"""A grid of cells into failure data, by what its columns mean."""

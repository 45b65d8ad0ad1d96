"""Maximum likelihood, least squares, profile limits and the bootstrap."""

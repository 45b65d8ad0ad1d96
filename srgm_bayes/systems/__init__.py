"""A system of components in series, from separate estimates."""

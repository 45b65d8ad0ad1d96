"""Models of the times between failures."""

"""Before there are data: an estimate from beliefs alone, and the log against it."""

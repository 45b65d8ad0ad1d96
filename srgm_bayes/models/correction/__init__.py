"""Detection and correction: a curve of faults found, and a lag until each is fixed."""

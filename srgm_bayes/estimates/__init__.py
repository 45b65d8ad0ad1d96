"""The questions that any estimate answers, however it was fitted."""

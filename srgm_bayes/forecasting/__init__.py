"""The estimate that we recommend: its members and their weights."""

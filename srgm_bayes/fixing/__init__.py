"""The closing of reports: its hazard, and the backlog that follows."""

"""What shipping does to the failure rate: as the user states it, or as real releases have shown it."""

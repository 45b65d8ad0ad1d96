"""The whole workflow as one call and one result."""

"""The HTML report, and the JSON and Markdown forms of a result."""

"""Bytes into a grid of cells: text, workbooks and JSON."""

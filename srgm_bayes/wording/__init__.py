"""Findings as values, and the words for them and for the answers. Every output takes its sentences from here."""

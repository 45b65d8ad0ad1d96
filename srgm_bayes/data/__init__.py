"""Immutable, validated failure data, and trend tests."""

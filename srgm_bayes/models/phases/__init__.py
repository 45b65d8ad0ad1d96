"""Phase-type models."""

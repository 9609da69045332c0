"""Reads symrel's own model files."""

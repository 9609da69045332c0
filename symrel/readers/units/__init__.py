"""Reads the `units` of a model file."""

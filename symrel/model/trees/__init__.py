"""Fault trees as systems, and the states of their dynamic gates."""

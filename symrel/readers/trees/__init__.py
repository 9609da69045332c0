"""Reads fault trees in the Galileo and Open-PSA formats."""

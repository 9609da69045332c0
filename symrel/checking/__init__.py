"""Judges a paper's formulas and tables against a model, and explains what is wrong."""

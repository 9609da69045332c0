"""From a Model to formulas and values."""

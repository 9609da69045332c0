"""Markov chains of many states, in floating point and without subtraction."""

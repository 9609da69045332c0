"""Continuous-time Markov chains in the PRISM language."""

"""Markov chains in the PRISM language."""

SUFFIXES = (".prism", ".sm", ".pm", ".nm", ".ctmc", ".dtmc")

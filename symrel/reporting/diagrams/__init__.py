"""Transition diagrams, block diagrams and fault trees. Lengths are in points, with y upwards."""

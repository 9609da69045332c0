"""Numerical methods: ball arithmetic, quadrature, roots and bounds. Nothing here knows of reliability."""

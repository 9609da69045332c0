"""Exact algebra: fractions of polynomials, signs and a table of integrals. Nothing here knows of reliability."""

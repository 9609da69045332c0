"""Polynomials, state elimination, compact forms and signs. Nothing here knows of reliability."""

"""Measures as functions: in Python, and as files for other languages."""

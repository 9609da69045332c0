"""A straight-line program: how it is recorded, run and differentiated. Nothing here knows of reliability."""

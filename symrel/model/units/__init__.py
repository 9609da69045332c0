"""Groups of units as systems, and their states."""

"""Discrete-event simulation: a second opinion that shares no code with the derivation."""

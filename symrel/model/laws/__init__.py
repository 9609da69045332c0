"""The probability laws of clocks."""

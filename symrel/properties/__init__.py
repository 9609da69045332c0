"""PRISM properties that have no derivation: time-bounded, filtered, nested, or true or false."""

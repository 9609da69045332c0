"""The kinds of number in which a derivation is run. Each says what the amounts of the equations come to."""

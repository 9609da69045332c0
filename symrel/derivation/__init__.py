"""From a process to the equations of its regeneration points, and from those to the Program that solves them."""

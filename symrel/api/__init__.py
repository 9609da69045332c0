"""The public functions and classes, which `symrel` itself exports. They are thin."""

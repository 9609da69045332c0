"""The frozen record of a model, its laws, and what makes it sound. The package `readers` makes it from files."""

"""The Model record, its laws, and its readers."""

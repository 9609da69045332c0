"""The section of a report that derives the measures, by each method."""

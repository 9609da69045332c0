"""What each section of a model's report says."""

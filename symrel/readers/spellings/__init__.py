"""Other ways to write a model file. What has one meaning becomes the manual's form, and the rest is explained."""

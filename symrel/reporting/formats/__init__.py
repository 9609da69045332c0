"""How each format prints a document or a picture."""

"""Internal. Results and pictures in, documents out: no statistics."""

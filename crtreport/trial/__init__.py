"""Internal. Reading and validating what people write."""

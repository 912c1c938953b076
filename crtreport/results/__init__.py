"""Internal. The typed records that figures and documents are made from, and results.json."""

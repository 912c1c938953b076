"""Internal. Results as words: number formats, and the templates that hold the sentences."""

"""Internal. The questions that the dossier asks of a design."""

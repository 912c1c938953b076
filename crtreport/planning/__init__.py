"""Internal. The questions that the dossier asks of a trial: solving, sensitivity, comparisons."""

"""Internal. What the Snakefile calls, and the jobs that it runs."""

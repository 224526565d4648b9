"""An earthquake's report: one page that needs nothing else."""

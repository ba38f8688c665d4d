"""What runs tasks under Snakemake: their keys, the plan, launching, progress and schedulers."""

"""What is stored and shown. Results are put into sentences here and nowhere else."""

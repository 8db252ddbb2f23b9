"""What any long task needs: a clock, stopping, threads, safe output and Dask."""

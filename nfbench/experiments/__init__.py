"""What to run, running it, and storing and summarising the records."""

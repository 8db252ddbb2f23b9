"""Tables, plots and the HTML report. They show records and never run a finder."""

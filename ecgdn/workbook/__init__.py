"""Around the notebooks: their parameters and outputs, batch runs, the HTML report and copies."""

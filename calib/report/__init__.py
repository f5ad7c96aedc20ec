"""The report: one HTML file, drawn from results."""

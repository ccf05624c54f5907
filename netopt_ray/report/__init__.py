"""Statistics, figures and the HTML page, made from the tables alone."""

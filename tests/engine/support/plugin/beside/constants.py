"""In a folder without __init__.py, which must reach the workers too."""

CENTRE = 0.3

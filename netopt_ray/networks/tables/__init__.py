"""Rows and columns, from text or a spreadsheet, and their meaning as a network or node values."""

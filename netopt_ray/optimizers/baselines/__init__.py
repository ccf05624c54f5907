"""Simple rules to measure the optimizers against."""

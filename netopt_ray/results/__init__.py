"""The store of finished runs, and the Parquet tables made from it."""

"""One reader per file format. Each is imported only when a file needs it."""

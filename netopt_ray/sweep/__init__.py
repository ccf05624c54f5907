"""The sweep file: its schema, its expansion to runs, their identity and seeds."""

"""Deciding which run gets the next free core. Nothing here starts a thread or reads a socket."""

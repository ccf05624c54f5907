"""Methods that use the structure of one problem."""

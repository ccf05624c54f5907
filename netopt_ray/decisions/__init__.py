"""What may be chosen and at what cost: the same for nodes and for links, in every problem."""

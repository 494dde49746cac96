"""IR to one listing of statements, and that to each output format."""

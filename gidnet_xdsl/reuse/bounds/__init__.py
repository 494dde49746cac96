"""Lower bounds on the width."""

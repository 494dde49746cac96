"""Expected faults on devices, and how well they foretell success under simulated noise."""

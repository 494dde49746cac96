"""Expected faults on devices, and how well they predict success under simulated noise."""

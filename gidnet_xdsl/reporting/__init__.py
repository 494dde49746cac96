"""What a run tells its user: the report, pictures and progress."""

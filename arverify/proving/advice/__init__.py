"""What a user might do about a claim that was not proved."""

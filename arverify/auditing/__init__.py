"""Every measure at once."""

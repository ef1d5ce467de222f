"""Terms from text, and back to text."""

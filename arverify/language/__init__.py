"""Terms from text and from Python, and back to text."""

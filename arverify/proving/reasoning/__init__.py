"""What a case of a proof knows, and the general ways in which it learns more."""

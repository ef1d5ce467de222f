"""The normal form of terms: first-order formulas with finite sums."""

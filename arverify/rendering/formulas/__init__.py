"""From a pipeline to its formula, and from a formula to a pipeline."""

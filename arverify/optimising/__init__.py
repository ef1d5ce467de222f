"""Finding outcomes for a given scenario, and deciding quantifiers over allocations by that."""

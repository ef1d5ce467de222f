"""Learning, from the model of a query that failed, which inequality between sums is missing."""

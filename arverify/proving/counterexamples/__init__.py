"""The search for counterexamples. Only the exact evaluator, in `candidates`, says that one is found."""

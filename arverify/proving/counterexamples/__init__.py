"""The search for counterexamples. Only `candidates.refutes` says that one is found."""

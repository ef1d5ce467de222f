"""The search for counterexamples. Only the exact evaluator, in `drafts`, says that one is found."""

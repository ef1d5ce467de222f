"""Why a condition has its value, for counterexamples and explanations alike."""

"""Terms, scenarios and results for people: as text, diagrams, formulas and web pages."""

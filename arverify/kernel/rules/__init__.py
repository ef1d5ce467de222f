"""Every rule, by name. Each gives a formula that is true for all values of its free variables."""

from arverify.kernel.rules import functions, logic, order, recurrences, sums
from arverify.kernel.rules.signatures import RULES

__all__ = ["RULES", "functions", "logic", "order", "recurrences", "sums"]

"""The benchmark's claims as one would write them without arverify: for Z3, and for CrossHair."""

import z3


def unrolled(claim: str, agents: int, resources: int, cleared: bool) -> list[z3.BoolRef]:
    """The givens and the negated goal at one size.

    The measures are written as they are defined, unless `cleared` multiplies their divisions out.
    """
    utility, need = z3.RealVector("utility", resources), z3.RealVector("need", agents)
    receives = [z3.BoolVector(f"receives{a}", resources) for a in range(agents)]
    value = [z3.RealVector(f"value{a}", resources) for a in range(agents)]

    def worth(values: list[z3.ArithRef], holder: int) -> z3.ArithRef:
        return z3.Sum([z3.If(has, v, 0) for has, v in zip(receives[holder], values, strict=True)])

    everyone = range(agents)
    x = [worth(utility, a) for a in everyone]
    total, squares = z3.Sum(x), z3.Sum([amount * amount for amount in x])
    spread = z3.Sum([z3.Abs(one - other) for one in x for other in x])
    jain, gini = total * total / (agents * squares), 1 - spread / (2 * agents * total)
    positive = [total > 0, *(u >= 0 for u in utility)]
    match claim:
        case "strict_equity_implies_equity":
            return [*(x[a] == need[a] for a in everyone), z3.Or([x[a] < need[a] for a in everyone])]
        case "jain_at_most_one":
            return [squares != 0, total * total > agents * squares if cleared else jain > 1]
        case "gini_at_least_zero":
            return [*positive, spread > 2 * agents * total if cleared else gini < 0]
        case "gini_at_most_jain":
            above = (2 * agents * total - spread) * squares > 2 * total * total * total
            return [*positive, above if cleared else gini > jain]
    allocation = [z3.PbEq([(row[r], 1) for row in receives], 1) for r in range(resources)]
    envy_free = [worth(value[a], a) >= worth(value[a], b) for a in everyone for b in everyone]
    short = z3.Or([agents * worth(value[a], a) < z3.Sum(value[a]) for a in everyone])
    return [*allocation, *envy_free, short]


# CrossHair gets an easier task: amounts and owners directly, and whole numbers only.


def strict_equity_implies_equity(agents: list[tuple[int, int]]) -> bool:
    """
    pre: all(received == need for received, need in agents)
    post: _
    """
    return all(received >= need for received, need in agents)


def jain_at_most_one(amounts: list[int]) -> bool:
    """
    pre: any(amounts)
    post: _
    """
    return sum(amounts) ** 2 <= len(amounts) * sum(x * x for x in amounts)


def gini_at_least_zero(amounts: list[int]) -> bool:
    """
    pre: all(x >= 0 for x in amounts) and sum(amounts) > 0
    post: _
    """
    return sum(abs(x - y) for x in amounts for y in amounts) <= 2 * len(amounts) * sum(amounts)


def gini_at_most_jain(amounts: list[int]) -> bool:
    """
    pre: all(x >= 0 for x in amounts) and sum(amounts) > 0
    post: _
    """
    total, spread = sum(amounts), sum(abs(x - y) for x in amounts for y in amounts)
    return (2 * len(amounts) * total - spread) * sum(x * x for x in amounts) <= 2 * total**3


def envy_free_implies_proportional(values: list[list[int]], owners: list[int]) -> bool:
    """
    pre: values and all(len(row) == len(owners) for row in values)
    pre: all(0 <= owner < len(values) for owner in owners)
    post: _
    """
    agents = range(len(values))
    worth = [
        [sum(v for v, o in zip(row, owners, strict=True) if o == b) for b in agents]
        for row in values
    ]
    envy_free = all(worth[a][a] >= worth[a][b] for a in agents for b in agents)
    return not envy_free or all(len(values) * worth[a][a] >= sum(values[a]) for a in agents)

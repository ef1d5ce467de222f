"""Small random markets, as untidy tables and as tidy scenarios that are built apart from them.

The tables have numbered names in no order, the same headers for agents and for resources, and
labels that look like numbers. A tidy scenario has none of that, and no weights or other slices.
"""

import csv
import json
from dataclasses import dataclass
from fractions import Fraction

import polars as pl

from arverify import Scenario

NAMES = [
    ["1", "2", "9", "10", "11", "100"],
    ["2", "007", "10", "0011", "30", "101"],
    ["a", "a b", "a10", "a9", "b", "c"],
]
"""Each in the order that the manual gives it."""
LABELS = [
    ["$500", "$900"],
    ["1,000", "2,500"],
    ["$1,200.50", "$7"],
    ["10", "9"],
    ["007", "1/2"],
    [0.5, 2.25],
    ["x", "y"],
]
SETTINGS = {"need": "size", "utility": "size", "group": "band", "kind": "band", "income": "pay"}


@dataclass
class Market:
    agents: dict
    """In the order of their names."""
    resources: dict
    outcome: dict
    labels: list

    @classmethod
    def drawn(cls, random):
        labels = random.choice(LABELS)

        def names(how_many):
            options = random.choice(NAMES)
            return sorted(random.sample(options, how_many), key=options.index)

        def agent(position):
            return {
                "size": random.randint(0, 3),
                "band": labels[position] if position < 2 else random.choice(labels),
                "pay": Fraction(random.choice([2, 3, 2401, 4000]), 2),
                "score": random.randint(0, 2),
                "team": random.choice(["old", "new"]),
                "region": random.choice(["2", "2", "10"]),
                "copies": random.choice([1, 2]),
            }

        def resource(position):
            band = labels[position] if position < 2 else random.choice(labels)
            return {"size": random.randint(1, 6), "band": band, "marked": random.random() < 0.5}

        agents = {x: agent(i) for i, x in enumerate(names(random.randint(2, 4)))}
        resources = {x: resource(i) for i, x in enumerate(names(random.randint(2, 3)))}
        outcome = {name: [] for name in agents}
        for name in resources:
            outcome[random.choice(list(agents))].append(name)
        return cls(agents, resources, outcome, list(map(str, labels)))

    def untidy(self, random, folder):
        """As CSV files, columns, data frames or a scenario file."""
        form = random.choice(["files", "files", "columns", "frames", "document"])
        written = "${:,.2f}".format if form == "files" else float
        agents = {x: row | {"pay": written(float(row["pay"]))} for x, row in self.agents.items()}
        agents, resources = (
            dict(random.sample(list(x.items()), len(x))) for x in (agents, self.resources)
        )
        if form == "document":
            data = {"agents": agents, "resources": resources, "outcome": self.outcome}
            (folder / "market.json").write_text(json.dumps(data | {"parameters": {"clock": 0}}))
            return Scenario.load(folder / "market.json")
        rows = {
            "agents": [{"agent": name, **row} for name, row in agents.items()],
            "resources": [{"resource": name, **row} for name, row in resources.items()],
            "outcome": [{"agent": a, "resource": r} for a in agents for r in self.outcome[a]],
        }
        tables = {name: _table(x, form, folder / f"{name}.csv") for name, x in rows.items()}
        return Scenario.from_tables(**tables, parameters={"clock": 0})

    def tidy(self, names, is_weighted):
        """With only the agents of these names, each perhaps as often as its weight says."""
        copies = [x for x in names for _ in range(self.agents[x]["copies"] if is_weighted else 1)]
        renamed = {name: f"R{position}" for position, name in enumerate(self.resources)}
        agents = {
            f"A{position}": {
                "need": row["size"],
                "group": str(row["band"]),
                "income": row["pay"],
                "score": row["score"],
                "team": row["team"],
            }
            for position, row in enumerate(map(self.agents.get, copies))
        }
        resources = {
            renamed[x]: {"utility": row["size"], "kind": str(row["band"]), "marked": row["marked"]}
            for x, row in self.resources.items()
        }
        outcome = {f"A{i}": [renamed[r] for r in self.outcome[x]] for i, x in enumerate(copies)}
        return Scenario(agents, resources, outcome, {"clock": 0})


def _table(rows, form, path):
    if form != "files":
        columns = {header: [row[header] for row in rows] for header in rows[0]}
        return pl.DataFrame(columns) if form == "frames" else columns
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)
    return path

"""Certificates with random damage."""

from copy import deepcopy

from arverify.kernel.rules import RULES


def mutated(data, random):
    data = deepcopy(data)
    for _ in range(random.choice([1, 1, 2, 5])):
        places, pending = [], [data]
        for holder in pending:
            for key in holder if isinstance(holder, dict) else range(len(holder)):
                places.append((holder, key))
                pending += [holder[key]] * isinstance(holder[key], dict | list)
        holder, key = random.choice(places)
        other, other_key = random.choice(places)
        near = holder[key] + random.choice([-1, 1]) if type(holder[key]) is int else 0
        oddities = [None, True, -1, 10**30, 0.5, "", "1/0", [], {}, random.choice(list(RULES))]
        holder[key] = deepcopy(
            random.choice([near, near, other[other_key], random.choice(oddities)])
        )
        if random.random() < 0.15:
            del holder[key]
    return data

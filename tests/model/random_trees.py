"""Seeded fault trees as the text of their files."""

from fractions import Fraction


def static_tree(random, events, gates, kinds):
    """Gates by name as (kind, inputs), with g0 on top, and the probability of each event."""
    chances = {f"e{at}": Fraction(random.randint(1, 9), 10) for at in range(events)}
    found, unused = {}, []
    for at in reversed(range(gates)):
        kind = random.choice(kinds if at else ["and", "or"])
        inputs = random.sample([*chances, *found], 1 if kind == "not" else 3 if kind == "atleast" else 2)
        if kind in ("and", "or") and (at == 0 or random.random() < 0.5):
            inputs = list(dict.fromkeys(inputs + unused))
        found[f"g{at}"], unused = (kind, inputs), [*(each for each in unused if each not in inputs), f"g{at}"]
    return found, chances


def open_psa(gates, chances):
    def gate(name, kind, inputs):
        least = ' min="2"' if kind == "atleast" else ""
        inner = "".join(f'<event name="{each}"/>' for each in inputs)
        return f'<define-gate name="{name}"><{kind}{least}>{inner}</{kind}></define-gate>'

    events = (
        f'<define-basic-event name="{k}"><float value="{float(q)}"/></define-basic-event>' for k, q in chances.items()
    )
    body = "\n".join([*(gate(name, *each) for name, each in gates.items()), *events])
    return f'<opsa-mef><define-fault-tree name="t">\n{body}\n</define-fault-tree></opsa-mef>'


def dynamic_tree(random):
    """Every kind of gate, with shared events and spares. An event that outlasts nothing keeps the mean finite."""
    events, lines = [], []

    def event():
        events.append(f"e{len(events)}")
        lines.append(f'"{events[-1]}" lambda={random.choice([0.5, 1, 1, 2])} dorm={random.choice([0, 0.5, 1])};')
        return events[-1]

    def gate(kind, inputs):
        lines.append(f'"g{len(lines)}" {kind} {" ".join(f"{each!r}" for each in inputs)};'.replace("'", '"'))
        return f"g{len(lines) - 1}"

    def spare_part():
        kind = random.choice(["", "", "", "and", "or", "wsp"])
        return gate(kind, [event(), event()]) if kind else event()

    plain = [event() for _ in range(4)]
    pool = [spare_part() for _ in range(2)]
    free = [
        gate("wsp", [spare_part(), *random.sample(pool, random.randint(1, 2))]) for _ in range(random.randint(0, 2))
    ]
    nodes = plain + free
    for _ in range(random.randint(1, 4)):
        kind = random.choice(["and", "or", "pand", "pand", "2of3"])
        inputs = random.sample(nodes, 3 if kind == "2of3" else 2)
        nodes.append(gate(kind, inputs))
        free = [*(each for each in free if each not in inputs), nodes[-1]]
    if (chance := random.random()) < 0.5:
        gate("fdep", [random.choice([plain[0], event()]), *random.sample(events[1:-1], random.randint(1, 2))])
    elif chance < 0.7:
        gate("seq", random.sample(plain, 2))
    top = gate("or", [gate(random.choice(["and", "or"]), free), event()])
    return "\n".join([f'toplevel "{top}";', *lines])

"""Second opinions that share no code with symrel: every unit is told apart, and every case is listed."""

import itertools
import math

import numpy


def solved_chain(start, moves, is_up):
    """The mean time to a state that is not up, and the long-run probability of each state."""
    states, rates = [start], {}
    for state in states:
        for target, rate in moves(state):
            states += [] if target in states else [target]
            key = states.index(state), states.index(target)
            rates[key] = rates.get(key, 0) + rate
    generator = numpy.zeros((len(states), len(states)))
    for (i, j), rate in rates.items():
        generator[i, j] += rate
        generator[i, i] -= rate
    up = [at for at, state in enumerate(states) if is_up(state)]
    mean = numpy.linalg.solve(-generator[numpy.ix_(up, up)], numpy.ones(len(up)))[0]
    balance = numpy.vstack([generator.T, numpy.ones(len(states))])
    return mean, dict(zip(states, numpy.linalg.lstsq(balance, numpy.eye(len(states) + 1)[-1], rcond=None)[0]))


def units(groups, works, crews, priority, preempts, stops):
    """Groups are (count, needs, λ, standby rate, μ). A state is the failed units, in the order of their repair."""

    def sound(queue, g):
        return [(g, i) for i in range(groups[g][0]) if (g, i) not in queue]

    def is_up(queue):
        return works([len(sound(queue, g)) >= group[1] for g, group in enumerate(groups)])

    def arranged(queue):
        kept = 0 if preempts else min(crews, len(queue) - 1)
        return (*queue[:kept], *sorted(queue[kept:], key=lambda unit: priority[unit[0]]))

    def moves(queue):
        for g, (_, needs, rate, standby, _) in enumerate(groups if is_up(queue) or not stops else ()):
            for at, unit in enumerate(sound(queue, g)):
                if at < needs or standby:
                    yield arranged((*queue, unit)), rate if at < needs else standby
        for unit in queue[:crews]:
            yield tuple(each for each in queue if each != unit), groups[unit[0]][4]

    mean, chances = solved_chain((), moves, is_up)
    return {
        "mtsf": mean,
        "availability": sum(p for queue, p in chances.items() if is_up(queue)),
        "busy": sum(p * min(crews, len(queue)) for queue, p in chances.items()),
        "visits": chances[()] * sum(rate for _, rate in moves(())),
        "failure_frequency": sum(
            p * rate for queue, p in chances.items() if is_up(queue) for to, rate in moves(queue) if not is_up(to)
        ),
    }


def holds(gates, name, failed):
    if name not in gates:
        return name in failed
    kind, inputs = gates[name]
    count = sum(holds(gates, each, failed) for each in inputs)
    return {"and": count == len(inputs), "or": count > 0, "not": count == 0, "xor": count % 2 == 1}.get(
        kind, count >= 2
    )


def subsets(events):
    return (set(each) for size in range(len(events) + 1) for each in itertools.combinations(events, size))


def top_chance(gates, chances):
    cases = (failed for failed in subsets(chances) if holds(gates, "g0", failed))
    return sum(math.prod(q if name in failed else 1 - q for name, q in chances.items()) for failed in cases)

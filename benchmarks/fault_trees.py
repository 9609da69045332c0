"""Fault trees: dynamic ones beside Storm, and large static ones. Times are CPU seconds."""

import multiprocessing
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from random import Random

import symrel

PATIENCE = 15  # seconds for Storm's runs on one tree
RUNS, ENOUGH = 20, 1.0  # a run is repeated so often, or until so many seconds are spent


def computers(count: int) -> str:
    """Any two of these computers fail. Each has two processors with a shared spare, five memories and two buses."""
    lines = [f"toplevel T; T 2of{count} {' '.join(f'C{at}' for at in range(count))};"]
    for at in range(count):
        memories = [f"M{at}_{each}" for each in range(5)]
        lines += [f"C{at} or P{at} M{at} B{at}; P{at} and X{at} Y{at}; X{at} wsp A{at} S{at}; Y{at} wsp D{at} S{at};"]
        lines += [f"M{at} 3of5 {' '.join(memories)}; B{at} and E{at} F{at};"]
        lines += [f"{name} lambda=0.{at + 1}5 dorm=0.5;" for name in (f"A{at}", f"D{at}", f"S{at}")]
        lines += [f"{name} lambda=0.0{at + 2} dorm=0;" for name in (*memories, f"E{at}", f"F{at}")]
    return "\n".join(lines)


def cascade(count: int) -> str:
    """Priority gates one above the other, each over four like events."""
    lines = [f"toplevel T; T or P{count - 1} Z; Z lambda=0.01 dorm=0; P0 or G0;"]
    for at in range(count):
        events = [f"E{at}_{each}" for each in range(4)]
        lines += [f"G{at} and {' '.join(events)};", *(f"{name} lambda={at + 1} dorm=0;" for name in events)]
        lines += [f"P{at} pand G{at} P{at - 1};"] if at else []
    return "\n".join(lines)


def pool(count: int) -> str:
    """Unlike units that all share two warm spares, so that the tree is one module."""
    lines = [
        f"toplevel T; T and {' '.join(f'G{at}' for at in range(count))}; R lambda=1 dorm=0.5; S lambda=2 dorm=0.25;"
    ]
    return "\n".join(lines + [f"G{at} wsp U{at} R S; U{at} lambda={at + 1} dorm=0;" for at in range(count)])


def supplied(count: int) -> str:
    """Cold pairs in parallel, in series with pairs of events that depend on one supply."""
    gates = [f"G{at} and S{at} A{at}; S{at} csp P{at} Q{at}; F{at} fdep Z A{at};" for at in range(count)]
    events = [f"{it}{at} lambda=0.{at + 1}{k} dorm=0;" for at in range(count) for k, it in enumerate("APQ", 1)]
    return "\n".join(
        [f"toplevel T; T or {' '.join(f'G{at}' for at in range(count))}; Z lambda=0.01 dorm=0;", *gates, *events]
    )


def quoted(text: str) -> str:
    """One statement on each line and names in quotes, as Storm needs."""
    statements = (each.split() for each in text.split(";") if each.strip())
    return "".join(" ".join(f'"{it}"' if it[0].isupper() else it for it in each) + ";\n" for each in statements)


def layered(events: int, seed: int) -> str:
    """A static tree in which events and gates recur among their neighbours, as in a plant's support systems."""
    random, level, gates = Random(seed), [f"e{at}" for at in range(events)], []
    while len(level) > 1:
        above = []
        for start in range(0, len(level), 3):
            near = level[max(0, start - 24) : start + 24]
            inputs = dict.fromkeys([*level[start : start + 3], random.choice(near)])
            kind = random.choice(["and", "or", "or", "atleast"]) if len(inputs) > 2 else "and"
            body, least = "".join(f'<event name="{each}"/>' for each in inputs), ' min="2"' if kind == "atleast" else ""
            above.append(f"g{len(gates)}")
            gates.append(f'<define-gate name="{above[-1]}"><{kind}{least}>{body}</{kind}></define-gate>')
        level = above
    basic = (f'<define-basic-event name="e{at}"><float value="0.01"/></define-basic-event>' for at in range(events))
    return "\n".join(["<opsa-mef>", *gates, *basic, "</opsa-mef>"])


def by_storm(path: str) -> tuple[float, float]:
    import stormpy
    from stormpy import dft

    asked, start = stormpy.parse_properties('T=? [F "failed"]'), time.process_time()
    (mean,) = dft.analyze_dft(dft.prepare_for_analysis(dft.load_dft_galileo_file(path)), asked)
    return mean, time.process_time() - start


def by_symrel(path: Path, measure: str) -> tuple[float, float]:
    start = time.process_time()
    return symrel.solve(path)[measure].value, time.process_time() - start


def quickest(run: Callable[..., tuple[float, float]], *arguments: object) -> tuple[float, float]:
    """Returns the value and the seconds of the quickest of several runs."""
    found = [run(*arguments)]
    while len(found) < RUNS and sum(seconds for _, seconds in found) < ENOUGH:
        found.append(run(*arguments))
    return min(found, key=lambda each: each[1])


def main(folder: Path) -> None:
    symrel.solve("server-room")["mtsf"].value  # noqa: B018 (loads the libraries)
    print("| Dynamic tree | MTSF | symrel, s | Storm, s | Storm/symrel |\n|---|--:|--:|--:|--:|")
    for family, sizes in ((computers, (2, 3, 6)), (cascade, (3, 5, 7)), (supplied, (4, 7)), (pool, (4, 7))):
        for size in sizes:
            (path := folder / "tree.dft").write_text(quoted(family(size)))
            mean, seconds = quickest(by_symrel, path, "mtsf")
            with multiprocessing.get_context("spawn").Pool(1) as worker:
                try:
                    other, theirs = worker.apply_async(quickest, [by_storm, str(path)]).get(PATIENCE)
                    assert abs(other - mean) < 1e-5 * mean, (other, mean)
                    beside = f"{theirs:.3f} | {theirs / seconds:.2g}"
                except multiprocessing.TimeoutError:
                    beside = f"stopped after {PATIENCE} s by the clock | "
            print(f"| {family.__name__}({size}) | {mean:.6g} | {seconds:.3f} | {beside} |", flush=True)
    print("\n| Static tree | Top event | s |\n|---|--:|--:|")
    for events in (100, 300, 600):
        (path := folder / "tree.xml").write_text(layered(events, 1))
        print("| {} events | {:.6g} | {:.2f} |".format(events, *quickest(by_symrel, path, "top")), flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))

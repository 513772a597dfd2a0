"""`python -m benchmarks.compare`: this package beside NGSTrefftz and NGSolve, in one run, one thread each."""

import argparse
import json
import os
import platform
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from .task import Task

ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
ACCURACY = 1e-10
# (n, order) about each side's optimum. Each order is about the lowest that reaches the accuracy on its mesh.
SHORTLISTS = {
    136: {"FB modes": [(2, 135), (3, 101), (4, 83)], "FEM": [(20, 15), (24, 14), (28, 13)]},
    272: {"FB modes": [(3, 167), (4, 135), (5, 113)], "FEM": [(32, 17), (40, 15), (48, 14)]},
}
Result = dict[str, float]


class Bench:
    """Runs each measurement in a process of its own, so that peak memory is that measurement's."""

    def __init__(self, peer_python: str, repeats: int) -> None:
        self.peer_python, self.repeats = peer_python, repeats

    def _once(self, task: Task) -> Result:
        python, module = (self.peer_python, "peer") if task.inverse else (sys.executable, "ours")
        print(f"{module}: {task}", file=sys.stderr, flush=True)
        done = subprocess.run(
            [python, "-m", f"benchmarks.{module}", json.dumps(task)],
            cwd=Path(__file__).parents[1],
            env=os.environ | ONE_THREAD,
            stdout=subprocess.PIPE,
            check=True,
        )
        result: Result = json.loads(done.stdout.splitlines()[-1])
        print(f"  {_show(result)}", file=sys.stderr, flush=True)
        return result

    def measure(self, *tasks: Task) -> list[Result]:
        """The best of several rounds. Taking turns spreads a slow spell of the machine over all the tasks."""
        rounds = [[self._once(task) for task in tasks] for _ in range(self.repeats)]
        return [{key: min(r[key] for r in runs) for key in runs[0]} for runs in zip(*rounds, strict=True)]

    def plane_waves(self) -> Iterator[str]:
        yield from _header("8192 triangles, k=136", "Ours", "NGSTrefftz", "Ratio")
        for warped in (False, True):
            for p in (9, 15):
                ours = Task("plane waves", 136, 64, "triangle", p, warped)
                pair = self.measure(ours, ours._replace(inverse="umfpack"))
                yield _row(f"p={p}, {_grid(warped)}", *map(_show, pair), _ratio(*pair))

    def accuracy(self) -> Iterator[str]:
        yield from _header(f"To an error of {ACCURACY:g}", "Ours", "NGSolve FEM", "Ratio")
        for k, lists in SHORTLISTS.items():
            tasks = [
                Task("FB modes", k, n, "quad", p, w) for w in (False, True) for n, p in lists["FB modes"]
            ]
            tasks += [Task("FEM", k, n, "triangle", p, inverse="sparsecholesky") for n, p in lists["FEM"]]
            results = dict(zip(tasks, self.measure(*tasks), strict=True))
            for warped in (False, True):
                pair = _fastest(results, "FB modes", warped), _fastest(results, "FEM", False)
                shown = (f"{_show(results[task])} (n={task.n}, order {task.order})" for task in pair)
                yield _row(f"k={k}, {_grid(warped)}", *shown, _ratio(results[pair[0]], results[pair[1]]))

    def large(self) -> Iterator[str]:
        yield from _header("k=1088", "Ours", "Unknowns", "Peak memory")
        for warped in (False, True):
            (result,) = self.measure(task := Task("FB modes", 1088, 32, "quad", 77, warped))
            label = f"n={task.n}, {task.order} FB modes, {_grid(warped)}"
            yield _row(label, _show(result), result["dofs"], f"{result['peak'] / 1e9:.1f} GB")

    def scaling(self) -> Iterator[str]:
        yield from _header("Ten times the cells, same κh", "Assembly", "Solve", "Memory")
        for warped in (False, True):
            tasks = [Task("plane waves", 2.125 * n, n, "triangle", 9, warped) for n in (48, 152)]
            small, large = self.measure(*tasks)
            growth = (
                f"{small[key] / unit:.3g} → {large[key] / unit:.3g} {name}, {large[key] / small[key]:.1f}×"
                for key, unit, name in (("assembly", 1, "s"), ("solve", 1, "s"), ("growth", 1e6, "MB"))
            )
            yield _row(f"{2 * tasks[0].n ** 2} → {2 * tasks[1].n ** 2} triangles, {_grid(warped)}", *growth)


def _fastest(results: dict[Task, Result], method: str, warped: bool) -> Task:
    accurate = [
        t for t, r in results.items() if (t.method, t.warped) == (method, warped) and r["error"] <= ACCURACY
    ]
    if not accurate:
        raise SystemExit(f"no setting of {method} reaches {ACCURACY}")
    return min(accurate, key=lambda task: results[task]["seconds"])


def _grid(warped: bool) -> str:
    return "warped" if warped else "uniform"


def _show(result: Result) -> str:
    return f"{result['seconds']:.3g} s, error {result['error']:.1e}"


def _ratio(ours: Result, peer: Result) -> str:
    return f"{peer['seconds'] / ours['seconds']:.1f}×"


def _row(*cells: object) -> str:
    return "| " + " | ".join(map(str, cells)) + " |"


def _header(*names: str) -> list[str]:
    return ["", _row(*names), "|---" * len(names) + "|"]


def main() -> None:
    parts, with_peer = ("plane_waves", "accuracy", "large", "scaling"), {"plane_waves", "accuracy"}
    parser = argparse.ArgumentParser(prog="python -m benchmarks.compare", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--peer-python", default=sys.executable, help="has ngsolve, ngstrefftz and scipy")
    parser.add_argument("--repeats", type=int, default=5, help="rounds; the fastest counts")
    options = parser.parse_args()
    probe = [options.peer_python, "-c", "import ngsolve, ngstrefftz, scipy"]
    if with_peer & set(options.only) and subprocess.run(probe, capture_output=True).returncode:
        parser.error("the peers are missing: pip install ngsolve ngstrefftz, or give --peer-python")
    bench = Bench(options.peer_python, max(1, options.repeats))
    print(f"{platform.platform()}, Python {platform.python_version()}, load {os.getloadavg()[0]:.1f}")
    for part in options.only:
        for line in getattr(bench, part)():
            print(line, flush=True)


if __name__ == "__main__":
    main()

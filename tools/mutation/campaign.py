"""Which tests to try on which mutant, and a record from which an interrupted run goes on."""

import hashlib
import json
import sys
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

from .areas import AREAS
from .forks import Forks, line_key
from .mutants import Mutant


class Journal(dict[str, Any]):
    """A dictionary kept as an append-only file of JSON lines."""

    def __init__(self, path: Path) -> None:
        lines = path.read_text(encoding="utf-8").split("\n")[:-1] if path.exists() else []
        super().__init__(map(json.loads, lines))
        self._path = path

    def record(self, key: str, value: Any) -> None:
        self[key] = value
        with self._path.open("a", encoding="utf-8") as file:
            file.write(json.dumps([key, value]) + "\n")


@cache
def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()[:8]


class Campaign:
    """A result holds while the mutated file and the test's file are unchanged."""

    def __init__(self, forks: Forks, folder: Path, mutants: Sequence[Mutant]) -> None:
        self._forks, self._mutants = forks, mutants
        self.results, self._sound = Journal(folder / "results.jsonl"), set[str]()
        self._versions = {test: f"{test} {_digest(item.path)}" for test, item in forks.items.items()}
        self._seconds: dict[str, float] = {}
        self._covering: dict[str, set[str]] = defaultdict(set)
        surveys = Journal(folder / "surveys.jsonl")
        for test, version in self._versions.items():
            if version not in surveys:
                surveys.record(version, forks.survey(test, forks.paths))
                self._sound.update([test] if surveys[version] else [])
            if not (survey := surveys[version]):
                print(f"left out, as it fails or is too long without a mutant: {test}", file=sys.stderr)
                continue
            self._seconds[test] = survey["seconds"]
            for line in survey["lines"]:
                self._covering[line].add(test)
                self._covering[line.split()[0]].add(test)

    def _candidates(self, mutant: Mutant) -> list[str]:
        """Tests that run the line, best first: cheap ones, twins, and those that killed mutants nearby."""
        keys = [line_key(mutant.path, number) for number in mutant.lines]
        tests = set().union(*(self._covering[key] for key in keys)) if mutant.function else set()
        tests = tests or self._covering[keys[0].split()[0]]
        merit: Counter[str] = Counter()
        for other in self._mutants:
            if other.path == mutant.path and (killer := self.results.get(other.name, {}).get("killer")):
                nearness = (other.function == mutant.function) + (other.lines[0] == mutant.lines[0])
                merit[killer] += 10**9 if other is mutant else 5 ** (1 + nearness)
        siblings, cost = Counter[str](), {}
        for test in sorted(tests, key=lambda test: (self._seconds[test], test)):
            siblings[family := test.split("[")[0]] += 1  # a second case of a test tells less than the first
            file = Path(test.split("::")[0])
            home = 3 if any(map(file.match, AREAS[mutant.area].suites)) else 1
            home *= 2 if "_twins" in file.name or mutant.path.stem in file.name else 1
            home *= 0.1 if "bad_" in family else 1  # cheap, but they compare no numbers
            cost[test] = (self._seconds[test] + 0.1) * siblings[family] / (home + merit[test])
        return sorted(cost, key=cost.__getitem__)

    def _passes_unmutated(self, test: str) -> bool:
        if test not in self._sound and self._forks.survey(test, set()):
            self._sound.add(test)
        return test in self._sound

    def judge(self, mutant: Mutant, budget: float) -> None:
        """Try the best tests that fit in `budget` CPU seconds, but for those that the mutant has passed."""
        before = self.results.get(mutant.name, {})
        if before.get("source") != _digest(mutant.path):
            before = {}
        if (
            "killer" in before
            and self._versions.get(before["killer"], before["version"]) == before["version"]
        ):
            return
        passed, killer, timed_out = set(before.get("passed", ())), None, False
        candidates, spent = self._candidates(mutant), 0.0
        tests: list[tuple[str, float]] = []
        while candidates and spent < budget:
            spent += self._seconds[test := candidates.pop(0)]
            if self._versions[test] not in passed:
                tests.append((test, self._seconds[test]))
        if tests:
            survived, killer, timed_out = self._forks.attack(mutant, tests)
            passed.update(self._versions[test] for test in survived)
        result: dict[str, Any] = {"passed": sorted(passed), "untried": len(candidates)}
        if killer:
            if not self._passes_unmutated(killer):
                raise RuntimeError(f"{killer} fails without a mutant")
            result = {"killer": killer, "version": self._versions[killer], "timed_out": timed_out}
        self.results.record(mutant.name, result | {"source": _digest(mutant.path)})

    def current(self) -> dict[str, Any]:
        """The results that are about today's source."""
        found = ((mutant, self.results.get(mutant.name, {})) for mutant in self._mutants)
        return {m.name: result for m, result in found if result.get("source") == _digest(m.path)}

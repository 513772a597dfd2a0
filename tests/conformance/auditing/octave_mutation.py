"""Mistakes made by rule in a second code, examples/conformance/pwdg_assemble.m, and run in GNU Octave.

`python -m tests.conformance.auditing.octave_mutation [N]` audits every N-th, and prints the outcomes.
"""

import re
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
from scipy.io import loadmat, savemat

from tests.conformance.auditing.clients import UNEQUAL, ring, square, waves, without
from tests.conformance.auditing.mutation import KINDS as ROUTINES
from tests.conformance.auditing.mutation import Mutant, outcome
from tests.conformance.mutants import EXAMPLES
from trefftz_verified.conformance import audit

SOURCE = (EXAMPLES / "pwdg_assemble.m").read_text(encoding="utf-8")
FACTOR = r"0\.5|1i|alpha|beta|delta|\(1 - delta\)|xi|k|a|aL|c|g|conj\(b\)|W|lambda|2|pi"
NAMES = {
    **{"alpha": ["beta"], "beta": ["alpha"], "delta": ["(1 - delta)"], "xi": ["k", "kL"], "kL": ["k"]},
    **{"a": ["a.'"], "aL": ["a", "aL.'"], "M": ["M.'", "conj(M)"], "ML": ["M", "ML.'"], "m": ["conj(m)"]},
    **{"L": ["K"], "K": ["L"], "U": ["Un"], "Un": ["U"], "LU": ["U"], "LV": ["U"], "c": ["conj(c)"]},
    **{"lambda": ["conj(lambda)"], "R": ["1"], "orders": ["abs(orders)"], "N": ["(N - 1)"]},
}
RULES = [
    (r"^.*$", ""),
    (r"= (A\(I, .\)|F\(I\)|A) (?=[-+])", "= "),
    *((r" \+ ", " - "), (r" - ", " + "), (r" \* ", " / "), (r" / ", " * ")),
    (rf"(?<![\w.])({FACTOR}) \.?\* ", ""),
    (r" / (xi|k|2)\b", ""),
    (r"conj\(b\)", "b"),
    (r"conj\(b\)", "b'"),
    (r"(?<!\.)'", ".'"),
    (r"A\(I, J\) = A\(I, J\)", "A(J, I) = A(J, I)"),
    (r", 1, k", ", 2, k"),
    *((rf"\b{name}\b(?!.* = )", other) for name, others in NAMES.items() for other in others),
]
PROBLEMS = {
    "dtn": ring(6, 1, data_on="dirichlet", angles=waves(6) + 0.2, dtn_modes=5, **UNEQUAL),
    "interior": square(sides="impedance dirichlet", k=np.where(np.arange(18) // 2 == 4, 7.5, 5.0), **UNEQUAL),
    "other": square(sides="neumann impedance dirichlet neumann", k=6.5, angles=waves(8), **UNEQUAL),
}
DRIVER = """
load('problems.mat'); warning('off', 'all');
for j = 1:numel(which)
  try
    q = problems.(which{j});
    [A, F] = feval(sprintf('m%d', j), q.P, q.T, q.kT, q.theta, q.bc, q.flux, q.incident);
    save(sprintf('m%d.mat', j), 'A', 'F', '-v6');
  end
end
"""


def mutants():
    """Every rule at every place in the lines that belong to one kind of edge."""
    lines, edges = SOURCE.splitlines(), "any"
    for at, line in enumerate(lines):
        code, _, comment = line.partition(" % ")
        edges, terms = (comment, []) if comment in (*ROUTINES, "any") else (edges, comment.split(", "))
        for pattern, new in RULES if edges != "any" and code.endswith(";") else ():
            for match in re.finditer(pattern, code):
                edited = code[: match.start()] + new + code[match.end() :]
                source = "\n".join([*lines[:at], edited, *lines[at + 1 :]])
                yield Mutant(
                    edges,
                    list(filter(None, terms)) or ["any"],
                    edited.strip() or f"no {code.strip()}",
                    source,
                )


def _arguments(problem):
    count = len(problem["cells"])
    bc = {name: np.array(problem.get(name, [[-1, -1]])) + 1.0 for name in ROUTINES[1:]}
    return {
        **{"P": problem["points"], "T": np.array(problem["cells"]) + 1.0, "theta": problem["angles"]},
        **{"kT": problem["k"] * np.ones(count), "bc": bc | {"N": 1.0 * problem.get("dtn_modes", 0)}},
        **{"flux": list(UNEQUAL.values()), "incident": problem["incident_angles"][0]},
    }


def assembled(jobs):
    """(matrix, load) for each (problem's name, source); None where Octave stops with an error."""
    with tempfile.TemporaryDirectory() as name:
        folder, which = Path(name), np.array([name for name, _ in jobs], object)
        problems = {name: _arguments(problem) for name, problem in PROBLEMS.items()}
        savemat(folder / "problems.mat", {"problems": problems, "which": which})
        for j, (_, source) in enumerate(jobs, 1):
            (folder / f"m{j}.m").write_text(source.replace("pwdg_assemble", f"m{j}"), encoding="utf-8")
        command = ["octave-cli", "--norc", "--no-history", "--eval", DRIVER]
        subprocess.run(command, cwd=folder, check=True, capture_output=True, timeout=600)
        paths = (folder / f"m{j}.mat" for j in range(1, len(jobs) + 1))
        saved = [loadmat(path) if path.exists() else None for path in paths]
    return [one and (one["A"].toarray(), one["F"].ravel()) for one in saved]


def outcomes(chosen):
    """(mutant, outcome, report) for those that run and change an array."""
    names = [mutant.edges if mutant.edges in PROBLEMS else "other" for mutant in chosen]
    systems = assembled(
        [*((name, SOURCE) for name in PROBLEMS), *zip(names, (m.source for m in chosen), strict=True)]
    )
    rights = dict(zip(PROBLEMS, systems, strict=False))
    for mutant, name, system in zip(chosen, names, systems[len(PROBLEMS) :], strict=True):
        arrays = dict(zip(("matrix", "load"), system or (), strict=False))
        changed = [
            key
            for key, right in zip(arrays, rights[name], strict=False)
            if not np.allclose(arrays[key], right, 0, 1e-9)
        ]
        if changed:
            report = audit(without(PROBLEMS[name], *UNEQUAL), **arrays)
            yield mutant, "passed" if report else outcome(mutant, report, changed), report


if __name__ == "__main__":
    counts, every = Counter(), list(mutants())
    for mutant, result, report in outcomes(every[:: int(sys.argv[1]) if sys.argv[1:] else 1]):
        counts[result] += 1
        if result != "located":
            print(f"{result}, {mutant.edges}: {mutant.line}\n    {report!r}", flush=True)
    print(f"{counts.total()} mutants: {dict(counts)}")

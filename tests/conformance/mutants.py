"""Other implementations, made by editing the source of the textbook example.

They share no code with the grader's model of mistakes, and each really computes what its source says.
"""

from pathlib import Path

EXAMPLES = Path(__file__).parents[2] / "examples" / "conformance"
SOURCE = (EXAMPLES / "python_adapter.py").read_text(encoding="utf-8")


def mutant(*edits, **conventions):
    """The textbook adapter after these (old, new) replacements."""
    source = SOURCE
    for old, new in edits:
        assert old in source, f"the example no longer holds {old!r}"
        source = source.replace(old, new)
    namespace = {"__name__": "mutant"}
    exec(compile(source, "mutant", "exec"), namespace)
    adapter = namespace["Textbook"]()
    adapter.conventions = conventions
    return adapter


SECOND_KIND = [("import h1vp, hankel1,", "import h2vp as h1vp, hankel2 as hankel1,")]
FORM_FOR_OTHER_TIME = [*SECOND_KIND, ("= 1j * k, 0 * z", "= -1j * k, 0 * z"), ("/ (1j * k)", "/ (-1j * k)")]
BACKWARD_WAVES = [("1j * k * (np.outer", "-1j * k * (np.outer")]
OTHER_TIME = [
    *FORM_FOR_OTHER_TIME,
    *BACKWARD_WAVES,
    ("np.cos(angles), np.sin(angles)", "np.cos(angles.conj()), np.sin(angles.conj())"),
    ("np.exp(1j * j *", "np.exp(-1j * j *"),
    ("n * below - n.conj() * above", "n.conj() * below - n * above"),
    ("rows = len(given.samples)", "given.samples = given.samples.conj()\n        rows = len(given.samples)"),
    ("return 1j * np.log(", "return -1j * np.log("),
]
PHASE_AT_ORIGIN = [("family.angles, x, n)", "family.angles, z, n)")]
TRANSPOSED = [
    ("return (test.conj().T * weights) @ trial", "return (trial.T * weights) @ test.conj()"),
    ("np.linalg.solve(*assemble(given))", "np.linalg.solve(self.matrix(given).T, self.load(given))"),
]
NORMALISED = [
    ("def traces(family, z, n):", "def plain_traces(family, z, n):"),
    (
        "def gram(family):",
        "def traces(family, z, n):\n"
        "    norms = np.sqrt(gram(family, plain_traces).diagonal().real)\n"
        "    return [part / norms for part in plain_traces(family, z, n)]\n"
        "def gram(family, traces=traces):",
    ),
    ("eigvalsh(gram(family))", "eigvalsh(gram(family, plain_traces))"),
]
DEGREES_OUT = [("1j * np.log(", "1j * 180 / np.pi * np.log(")]
MISPRINT = [("u_hat, q_hat = (1 - delta) * u +", "u_hat, q_hat = -delta * u +")]
SWAPPED = [("= problem.alpha, problem.beta,", "= problem.beta, problem.alpha,")]
GAUSS = "reference_rule(int(k * abs(b - a)) + 20)"
TRUE_RADIUS = ("abs(z[0])", "np.hypot(*problem.vertices.T).max()")  # a point of a chord is off the circle
IMPEDANCE = "        else:\n            u_hat"

# name: (the causes that the report must name, the layers that must fail, the edits)
WRONG = {
    "other time sign": ("conjugated", "special basis trace edge assembly esprit solve", OTHER_TIME),
    "transposed": ("transposed", "trace edge assembly", TRANSPOSED),
    "second Hankel function": ("hankel-kind", "special assembly solve", SECOND_KIND),
    "misprint": ("impedance-misprint", "assembly solve", MISPRINT),
    "alpha for beta": ("swapped-alpha-beta", "assembly solve", SWAPPED),
    "inward normal": ("flipped-normal", "edge assembly solve", [("z, -1j * velocity", "z, 1j * velocity")]),
    "radial normal in a hole": (
        "flipped-normal",
        "edge assembly solve",
        [
            (
                "z, -1j * velocity / abs(velocity)",
                "z, z / abs(z) if curved else -1j * velocity / abs(velocity)",
            )
        ],
    ),
    "degrees in": (
        "degrees",
        "basis trace edge assembly solve",
        [("np.cos(angles), np.sin(angles)", "np.cos(angles * np.pi / 180), np.sin(angles * np.pi / 180)")],
    ),
    "degrees out": ("degrees", "esprit", DEGREES_OUT),
    "eight Gauss points": ("quadrature", "edge assembly solve", [(GAUSS, "reference_rule(8)")]),
    "midpoint rule": (
        "quadrature",
        "edge assembly solve",
        [(GAUSS, "(np.arange(40) + 0.5) / 40, np.full(40, 1 / 40)")],
    ),
    "Simpson's rule": (
        "quadrature",
        "edge assembly solve",
        [(GAUSS, "np.arange(201) / 200, np.r_[1, [4, 2] * 99, 4, 1] / 600")],
    ),
    "Gauss points by length": (
        "quadrature",
        "edge assembly solve",
        [(GAUSS, "reference_rule(int(k * abs(b - a) / 2) + 4)")],
    ),
    "form times ik": (
        "constant-factor",
        "assembly",
        [
            (
                "return matrix + more[0], load + more[1]",
                "return [ik * (matrix + more[0]), ik * (load + more[1])]",
            )
        ],
    ),
    "no length element": ("length-element", "edge assembly solve", [("weights * abs(velocity)", "weights")]),
    "chords": ("chord-for-arc", "edge assembly solve", [("if curved:", "if False:"), TRUE_RADIUS]),
    "bilinear": ("unconjugated-test", "trace edge assembly solve", [("test.conj().T", "test.T")]),
    "phase at the origin": ("phase-centre", "basis trace edge assembly", PHASE_AT_ORIGIN),
    "normalised": ("normalisation", "basis trace edge assembly", NORMALISED),
    "own scaling": (
        "function-scaling",
        "basis trace edge assembly",
        [("    return values, k / 2 * (", "    s = 1 + m * m\n    return s * values, s * k / 2 * (")],
    ),
    "unsigned negative orders": (
        "negative-order",
        "basis trace edge assembly",
        [
            (
                "return values, k / 2 * (",
                "s = np.where(m < 0, (-1.0) ** m, 1)\n    return s * values, s * k / 2 * (",
            )
        ],
    ),
    "real angles only": (
        "imaginary-angle",
        "basis trace edge assembly solve",
        [("np.cos(angles), np.sin(angles)", "np.cos(angles.real), np.sin(angles.real)")],
    ),
    "backward waves": ("wave-sign", "basis trace edge assembly solve", BACKWARD_WAVES),
    "form for the other time sign": (
        "hankel-kind form-time-sign",
        "special assembly solve",
        FORM_FOR_OTHER_TIME,
    ),
    "impedance sign": (
        "impedance-sign",
        "assembly solve",
        [(IMPEDANCE, IMPEDANCE.replace("u_hat", "ik = -ik; u_hat"))],
    ),
    "one minus delta": (
        "swapped-delta",
        "assembly solve",
        [(IMPEDANCE, IMPEDANCE.replace("u_hat", "delta = 1 - problem.delta; u_hat"))],
    ),
    "fixed flux parameters": (
        "default-flux",
        "assembly solve",
        [("problem.alpha", "0.5"), ("problem.beta", "0.5"), ("problem.delta", "0.5")],
    ),
    "DtN without k": ("dtn-factor", "special assembly solve", [("return k * h1vp", "return h1vp")]),
    "left wavenumber": (
        "one-sided-wavenumber",
        "assembly solve",
        [("(edge.left, edge.right) if", "[edge.left] if")],
    ),
    "squared weights": ("squared", "trace", [("return np.sqrt(2 * np.pi * x", "return (2 * np.pi * x")]),
    "ESPRIT sign": ("angle-sign", "esprit", [("return 1j * np.log(", "return -1j * np.log(")]),
    "ESPRIT nodes": ("nodes", "esprit", [("return 1j * np.log(", "return (")]),
    "misprint, transposed": (
        "transposed impedance-misprint",
        "trace edge assembly solve",
        MISPRINT + TRANSPOSED,
    ),
}

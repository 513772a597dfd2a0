"""PINS[item][row][column]: the reference's value of a figure that the printed one cannot hold.

tests/reproduce/test_pins.py recomputes each of them in arbitrary precision.
"""

_TRACE, _COMPLEX = "rel. local trace error", "ours, complex angles"

PINS: dict[str, dict[str, dict[str, float]]] = {
    "table2": {
        "(15,0)": {"retained": 104, "kappa_GR": 3.11918},
        "(7,8)": {"retained": 120, "kappa_GR": 3.64015},
        "(27,0)": {"retained": 112, "kappa_GR": 4.03963},
        "(11,16)": {"retained": 168, "kappa_GR": 5.39444},
    },
    "table5": {
        "element 0": {"q_PW": 2, "q_FB": 19, _TRACE: 1.37731e-2, _COMPLEX: 5.06480e-3},
        "element 1": {"q_PW": 3, "q_FB": 18, _TRACE: 1.31805e-2, _COMPLEX: 4.59194e-3},
        "element 2": {"q_PW": 2, "q_FB": 19, _TRACE: 5.75447e-2, _COMPLEX: 7.73403e-3},
        "element 3": {"q_PW": 4, "q_FB": 17, _TRACE: 4.39414e-2, _COMPLEX: 7.42677e-3},
        "element 4": {"q_PW": 4, "q_FB": 17, _TRACE: 3.45831e-2, _COMPLEX: 1.10378e-2},
        "element 5": {"q_PW": 2, "q_FB": 19, _TRACE: 9.80884e-2, _COMPLEX: 5.36193e-3},
        "element 6": {"q_PW": 3, "q_FB": 18, _TRACE: 3.82985e-2, _COMPLEX: 8.38641e-3},
        "element 7": {"q_PW": 0, "q_FB": 21, _TRACE: 2.25410e-2, _COMPLEX: 2.11069e-3},
    },
    "table6": {
        "r_K FB modes": {"kappa_2(K_h)": 3.35684e5, "kappa_GR": 6.11445, "rel. L2 error": 1.54100e-8},
    },
    "table10": {
        "cycle 1, inscribed circle": {
            "kappa_GR": 2.40365,
            "data error": 0.789654,
            "rel. L2 error": 2.08455e-3,
        },
        "cycle 2, inscribed circle": {
            "kappa_GR": 2.40704,
            "data error": 8.38721e-2,
            "rel. L2 error": 1.56294e-3,
        },
    },
    "table11": {
        "n=2": {"FB cells": 0, "hybrid cells": 24, "selector": 0.693610, _COMPLEX: 0.183449},
        "n=3": {"FB cells": 0, "hybrid cells": 54, "selector": 0.204045, _COMPLEX: 7.19296e-2},
    },
    "table13": {
        "59 deg": {"real-PW upper error": 0.592332},
        "45 deg": {"real-PW upper error": 1.03353},
        "29 deg": {"real-PW upper error": 1.02154},
    },
    "table14": {
        "global": {"rel. L2": 0.779543},
        "local": {"rel. L2": 0.737394},
    },
    "text": {
        "Herglotz field": {
            "kappa_GR": 2.57723,
            "PW coordinates": 20,
            "FB coordinates": 148,
            "rel. L2 error": 5.16343e-4,
            _COMPLEX: 1.99934e-4,
        },
        "L-shape, n=2": {"kappa_GR": 4.84473},
        "L-shape, n=3": {"kappa_GR": 6.48557},
    },
}

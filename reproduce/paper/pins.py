"""PINS[item][row][column]: the reference's value of a figure that the printed one cannot hold.

tests/reproduce/test_pins.py recomputes each of them in arbitrary precision.
"""

PINS: dict[str, dict[str, dict[str, float]]] = {
    "table2": {
        "(15,0)": {"retained": 104, "kappa_tr,raw": 4.33132e15, "kappa_GR": 3.17166},
        "(7,8)": {"retained": 120, "kappa_tr,raw": 1.84368e9, "kappa_GR": 3.62893},
        "(27,0)": {"retained": 104, "kappa_GR": 3.16155},
        "(11,16)": {"retained": 168, "kappa_GR": 5.36588},
    },
    "table5": {
        "element 0": {"q_PW": 4, "q_FB": 17, "rel. local trace error": 5.06480e-3},
        "element 1": {"q_PW": 3, "q_FB": 18, "rel. local trace error": 4.59194e-3},
        "element 2": {"q_PW": 4, "q_FB": 17, "rel. local trace error": 7.73403e-3},
        "element 3": {"q_PW": 4, "q_FB": 17, "rel. local trace error": 7.42677e-3},
        "element 4": {"q_PW": 4, "q_FB": 17, "rel. local trace error": 1.10378e-2},
        "element 5": {"q_PW": 4, "q_FB": 17, "rel. local trace error": 5.36193e-3},
        "element 6": {"q_PW": 4, "q_FB": 17, "rel. local trace error": 8.38641e-3},
        "element 7": {"q_PW": 4, "q_FB": 17, "rel. local trace error": 2.11069e-3},
    },
    "table6": {
        "r_K FB modes": {"kappa_2(K_h)": 3.35684e5, "kappa_GR": 6.11445, "rel. L2 error": 1.54100e-8},
    },
    "table10": {
        "cycle 1, inscribed circle": {
            "kappa_GR": 2.61662,
            "data error": 0.789654,
            "rel. L2 error": 6.21274e-4,
        },
        "cycle 2, inscribed circle": {
            "kappa_GR": 2.60992,
            "data error": 3.65258e-2,
            "rel. L2 error": 6.55997e-4,
        },
        "control, ESPRIT's start alone": {"kappa_GR": 2.80083, "rel. L2 error": 2.92028e-4},
    },
    "table11": {
        "n=2": {"FB cells": 0, "hybrid cells": 24, "selector": 0.183449},
        "n=3": {"FB cells": 0, "hybrid cells": 54, "selector": 7.19296e-2},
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
            "kappa_GR": 4.01352,
            "PW coordinates": 31,
            "FB coordinates": 137,
            "rel. L2 error": 1.99934e-4,
        },
        "L-shape, n=2": {"kappa_GR": 4.75088},
        "L-shape, n=3": {"kappa_GR": 7.40725},
    },
}

"""The causes that a report can name. The names are stable; the wording is not."""

CAUSES = {
    "hankel-kind": (
        "H^(2) is used for H^(1). If your whole code is written for exp(+iwt), declare that instead."
    ),
    "conjugated": (
        'The values are complex conjugates. If your time dependence is exp(+iwt), declare "time": '
        "\"exp(+iwt)\". In MATLAB, check for ' where .' is meant."
    ),
    "transposed": (
        "The matrix is transposed. Rows are test functions or points, and columns are trial functions. If "
        'your columns are test functions, declare "test_index": "column".'
    ),
    "column-major": (
        'A flat list runs down the columns, not along the rows. Declare "storage": "column-major".'
    ),
    "phase-centre": (
        "The plane waves have phase zero at the origin where the cell's centre is expected, or the "
        'reverse. Declare "phase_centre".'
    ),
    "normalisation": (
        "The functions are divided by their trace norms where plain ones are expected, or the reverse. "
        'Declare "normalisation".'
    ),
    "degrees": (
        'Degrees and radians are confused. Input is radians; for ESPRIT\'s result, declare "angle_unit".'
    ),
    "flipped-normal": (
        "A normal is flipped. It points out of the left cell, to the right of travel from a to b; on the "
        "boundary that is out of the domain, so into a hole."
    ),
    "swapped-alpha-beta": "alpha and beta are swapped. alpha weights the jump of u, and beta that of dn u.",
    "swapped-delta": "delta and 1 - delta are swapped on the impedance boundary.",
    "default-flux": "alpha, beta and delta are taken as 1/2, whatever the case gives.",
    "impedance-misprint": (
        "The impedance form has -delta u conj(dn v), as misprinted in the paper. The paper's own fluxes "
        "give +(1 - delta) u conj(dn v)."
    ),
    "impedance-sign": "The impedance condition is taken as dn u + i k u = g. It is dn u - i k u = g.",
    "form-time-sign": (
        'The form is written for exp(+iwt), but the waves are exp(+i k d.x). To keep it, declare "time": '
        '"exp(+iwt)", and add pi to every plane-wave angle of the cells and the field.'
    ),
    "wave-sign": "The plane waves run backwards: the sign of i k d.x is reversed. Add pi to every angle.",
    "unconjugated-test": "The test function is not conjugated.",
    "imaginary-angle": (
        "The imaginary part of a complex angle is dropped or has the wrong sign. Under exp(+iwt), complex "
        "inputs are conjugated too."
    ),
    "negative-order": "Negative orders lack their sign: J_(-m) = (-1)^m J_m, and likewise H_(-m).",
    "length-element": (
        "The length element ds is wrong: it is left out, or Gauss weights on [-1, 1] are not halved."
    ),
    "chord-for-arc": "A curved edge is taken as straight. It is an arc about the origin.",
    "dtn-factor": "The DtN multiplier lacks its factor k.",
    "dtn-conjugation": "The DtN multiplier is not conjugated on the test side, in conj(dn v - Lv).",
    "one-sided-wavenumber": "The fluxes between two media use one side's k. They use the mean.",
    "trace-metric": "The trace metric lacks its weights: k on the values and 1/k on the normal derivatives.",
    "squared": "These are the squares of the trace weights.",
    "angle-sign": "The angles have the wrong sign: z = i log(node), for samples sum c exp(-i m z).",
    "nodes": "These are the nodes exp(-i z), not the angles z.",
    "constant-factor": "The answer is a constant multiple of the expected one.",
    "function-scaling": (
        "Each function carries a factor of its own. Divide it out; spans and solves need no change."
    ),
    "wrong-term": "A fit of each term of the form, on each kind of edge, finds what differs.",
    "other-form": (
        "The matrix is that of an equivalent form, but not the one that the case asks for. Follow the case, "
        "or use `trefftz-verified audit`, which accepts it as it is."
    ),
    "real-part": (
        "The real parts are right, and the imaginary parts are lost. Octave's jsonencode drops them; save a "
        "MAT-file, or write re and im."
    ),
    "quadrature": "Too little quadrature. A Gauss rule needs about k * length / 2 + 15 points on an edge.",
    "printed-digits": (
        "Digits were lost in printing; the values are right as far as they go. Write %.17g, or a MAT-file."
        " Octave's jsonencode keeps only 15 decimals."
    ),
    "single-precision": (
        "The values are right to about single precision: look for a float32 array, or a Fortran constant "
        "without d0."
    ),
    "other-flux": (
        "No known mistake gives these values, and the field is about as near the exact one as it should be. "
        "Another flux or space, or inexact integration, would do that."
    ),
    "hard-case": (
        "No known mistake gives these values, and the ordinary cases of this kind pass. The case is one "
        "in which the plain formula is not accurate enough in binary64."
    ),
    "rounding": (
        "No known mistake gives these values, and the error is within 1000 times the tolerance. Look for "
        "a less stable formula, an input read with too few digits, or slightly too little quadrature."
    ),
    "not-finite": "The answer holds NaN, Inf or null: look for 0/0 and overflow.",
    "shape": "The answer has the wrong number or arrangement of values.",
    "repeated": "The id is given more than once.",
    "raised": "The adapter raised an exception.",
    "unexplained": (
        "No known mistake gives these values. If the error is from 1e-9 to 1e-4, look for a step in single "
        "precision, or for too little quadrature."
    ),
}

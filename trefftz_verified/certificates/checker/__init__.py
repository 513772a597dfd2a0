"""The checker of certificates, which is all the code that a proof rests on.

It imports python-flint and the standard library alone, so this folder can be copied and run by itself:
`python -m checker FILE`. docs/proofs.md proves the theorems and lemmas that it names. Read in this order:

    statement  what a certificate says
    proof      the whole argument, which calls on the rest
    balls      what "proved" means for a comparison
    outlines   curves and polygons, and the proofs that they are simple and apart
    waves      Hankel functions and their bounds (Lemmas 1 and 2)
    residual   the norm of the misfit on the walls (Lemma 3)
    theorems   the constants that turn this norm into an error
    stability  the singular value that Theorem C needs, and A and B do not (Lemmas 4 to 6)
    reading    the file, and the limits on its size
    command    `trefftz-verified verify`

A point (x, y) is the complex ball x + iy. Floats only choose step sizes and counts, which cannot affect
what is true.
"""

"""Second routes to a scattered field, which share no discretisation with `scatter`.

They read its shapes, walls and media as plain descriptions. A point is the complex number x + iy.
"""

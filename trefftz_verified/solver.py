from .dg.system import assemble, ON_ELEMENT_BOUNDARY
def solve(problem, space, *, conditioning=ON_ELEMENT_BOUNDARY, method="sparse", quadrature=None):
    return assemble(problem, space, conditioning=conditioning, quadrature=quadrature).solve(method)

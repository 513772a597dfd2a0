"""The arrays of a right code, which `audit` and `check` build alike, and which a fault then changes.

| Step | Modules |
|---|---|
| State the problem | `mesh` and `problem` |
| Integrate each product of a trial and a test trace | `terms`, with `quadrature` and `ports` |
| Weight and sum the products | `form` |
| Solve | `solving` |
"""

"""`audit`: grade another code's matrix, load and solution on its own mesh, and locate its mistake.

| Step | Modules |
|---|---|
| Read the file | `arrays`, `pickled`, `inputs`, `data` and `submission`, into a `problem` on a `skeleton` |
| Build arrays | `terms` integrates each product, with `ports` and `quadrature`; `form` weights them |
| Explain the matrix and the load | `searching`, over the dictionary `faults` |
| Grade the rest | `solving` and `fields`; `properties` for an unknown form |
| Answer | `run` joins these, and `confirm` holds them to the reference |
| Show | `suspects`, `findings`, `grades`, `outcome` and `drawing` |
"""

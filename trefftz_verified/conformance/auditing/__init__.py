"""`audit`: grade another code's matrix, load and solution on its own mesh, and locate its mistake.

| Step | Modules |
|---|---|
| Read the file | `arrays`, `pickled`, `inputs`, `data` and `submission`, into a `problem` on a `skeleton` |
| Build arrays | `terms` integrates each product, with `ports` and `quadrature`; `form` weights them |
| Choose conventions | `conventions` and `scaling` list them, and `candidates` ranks them |
| Explain one array | `explaining` confirms what `fitting`, `rules`, `subsets` and the dictionary `faults` propose |
| Explain all arrays | `search`; for fields, `solving` and `fields`; for an unknown form, `properties` |
| Answer | `run` joins these, and `confirm` holds them to the reference |
| Show | `suspects`, `findings`, `outcome` and `drawing` |
"""

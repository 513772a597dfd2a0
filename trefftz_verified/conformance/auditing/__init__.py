"""`audit`: grade another code's matrix, load and solution on its own mesh, and locate its mistake.

| Step | Modules |
|---|---|
| Read the arrays | `inputs`, `data` and `submission` |
| Grade them | `grades` after the search; `fields` for solutions; `properties` for an unknown form |
| Answer | `run` joins these, and `confirm` holds them to the reference |
| Show | `outcome` and `drawing` |
"""

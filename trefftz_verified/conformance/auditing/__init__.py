"""`audit`: grade another code's matrix, load and solution on its own mesh, and locate its mistake.

| Step | Modules |
|---|---|
| Read the file | `arrays`, `pickled`, `named`, `submission`, into a `problem` on a `skeleton` |
| Build the right arrays | `terms` integrates each product on each edge, and `form` weights them |
| Find the conventions | `readings`, `scaling` and `sample`, which `matrices` and `loads` drive |
| Locate a mistake | `blame` tries `locate`, `blocks`, `strangers` and `rules`, and gives `suspects` |
| Grade fields | `solving` and `solutions` |
| Answer | `run` joins these, `confirm` holds them to the reference, and `outcome` and `drawing` show them |
"""

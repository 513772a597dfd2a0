"""The search for a convention, and the fewest faults, that together give a code's matrix and load.

`audit` runs all of it. `check` runs it on a failed matrix or load, and fits its other answers with `centres`
and `rules`. Start with `search`.

| Step | Modules |
|---|---|
| Fit a form's free numbers, by least squares | `fitting`; `subsets` for the fewest changed terms |
| Choose conventions | `conventions` lists them, `candidates` ranks them |
| Fit what conventions leave open | `scaling` and `centres`; `rules` for the quadrature |
| Confirm a cause, by rebuilding one array | `explaining` |
| Choose the causes to try | `causes` and `integrals` from the dictionary; `fitted_faults` from the array |
| Explain a `submission` | `search` and `loads` make `hypotheses`, which `priors` ranks and `findings` words |
"""

"""The search for a convention, and the fewest faults, that together give a code's matrix and load.

| Step | Modules |
|---|---|
| Fit a form's free numbers, by least squares | `fitting`; `subsets` for the fewest changed terms |
| Choose conventions | `conventions` lists them, `candidates` ranks them, `scaling` and `rules` fit them |
| Confirm a cause, by rebuilding one array | `explaining` |
| Choose the causes to try | `causes` from the dictionary; `fitted_faults` from the array itself |
| Explain all arrays | `search` joins `matrices` and `loads` into `hypotheses` |
"""

"""The one search: for a convention, and the fewest faults, that together give the matrix and the load."""

from dataclasses import replace

import numpy as np

from ..suspects import Suspect
from .accounts import NEARLY, Account
from .candidates import Candidates
from .explaining import FURTHER, NEAR
from .loads import LoadSearch
from .matrices import MOST_ACCOUNTS, MatrixSearch


def _with_loads(loads: LoadSearch, matrices: list[Account]) -> list[Account]:
    """The load's faults are sought only under those accounts of the matrix that could still come first."""
    right = {account: loads.right_under(account, own_rules=False) for account in matrices}
    found = [one for accounts in right.values() for one in accounts]
    for account in (one for one in matrices if not right[one]):
        least = min((one.cost for one in found), default=np.inf)
        hopeful = account.cost + (FURTHER if account.suspects else 1) < least + NEARLY
        if hopeful and not any(one.is_right for one in found):
            found += loads.right_under(account, own_rules=True) or loads.wrong_under(account)
    return found


def _checked_against_the_rest(candidates: Candidates, account: Account) -> tuple[bool, float, Account]:
    """With its rank. A factor on each equation needs the load; a solution should solve the system."""
    matrix, load, x = (getattr(candidates.submission, name) for name in ("matrix", "load", "coefficients"))
    if "equations" in account.convention.names and account.matrix and not (account.load and account.is_right):
        text = "each equation has a factor of its own. That is harmless only if the load has the same"
        suspects = [Suspect("matrix", None, "equations", text)]
        account = replace(account, matrix=replace(account.matrix, suspects=suspects, errors=None))
    unsolved = False
    if matrix is not None and load is not None and x is not None:
        residual = (matrix.T if account.convention.transposed else matrix) @ x - load
        unsolved = not np.linalg.norm(residual) <= NEAR * np.linalg.norm(load)
    return not account.is_right, account.cost + unsolved, account


def accounts_of(candidates: Candidates) -> list[Account]:
    """Those that are right first, and then the likeliest."""
    submission, loads = candidates.submission, LoadSearch(candidates)
    if submission.matrix is None:
        found = loads.alone() if submission.load is not None else []
    else:
        found = sorted(MatrixSearch(candidates, loads).accounts(), key=lambda one: one.cost)[:MOST_ACCOUNTS]
        if found[0].matrix and not found[0].matrix.is_recognised:
            return [replace(one, matrix=found[0].matrix) for one in loads.right_alone[:1]] or found[:1]
        found = found if submission.load is None else _with_loads(loads, found)
    ranked = sorted((_checked_against_the_rest(candidates, one) for one in found), key=lambda rank: rank[:2])
    return [account for _, _, account in ranked]

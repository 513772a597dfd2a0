"""The one search: for a convention, and the fewest faults, that together give the matrix and the load."""

from dataclasses import replace

import numpy as np

from .accounts import NEAR, NEARLY, Account, is_recognised
from .candidates import Candidates
from .explaining import FURTHER
from .loads import LoadSearch
from .matrices import MOST_ACCOUNTS, matrix_accounts, without_cause
from .submission import Submission
from .suspects import Suspect


def _with_rows_confirmed(account: Account) -> Account:
    """A factor on each equation is harmless only if the load has it too."""
    if (
        "equations" not in account.convention.names
        or not account.matrix
        or (account.load and account.is_right)
    ):
        return account
    text = "each equation has a factor of its own. That is harmless only if the load has the same"
    suspects = [Suspect("matrix", None, "equations", text)]
    return replace(account, matrix=replace(account.matrix, suspects=suspects, errors=None))


def _is_unsolved(submission: Submission, account: Account) -> bool:
    """Whether the author's coefficients fail to solve the author's system, in this layout."""
    matrix, load, x = submission.matrix, submission.load, submission.coefficients
    if matrix is None or load is None or x is None:
        return False
    residual = (matrix.T if account.convention.transposed else matrix) @ x - load
    return not np.linalg.norm(residual) <= NEAR * np.linalg.norm(load)


def _with_loads(loads: LoadSearch, matrices: list[Account]) -> list[Account]:
    """The load's faults are sought only under those accounts of the matrix that could still come first."""
    right = {account: loads.under(account, faults=False) for account in matrices}
    found = [one for accounts in right.values() for one in accounts]
    for account in matrices:
        least = min((one.cost for one in found), default=np.inf)
        hopeful = account.cost + (FURTHER if account.suspects else 1) < least + NEARLY
        if hopeful and not right[account] and not any(one.is_right for one in found):
            found += loads.under(replace(account, convention=account.convention.in_own_phases), faults=True)
    return found


def _sparing_the_load(loads: LoadSearch, best: Account) -> list[Account]:
    """Accounts without a cause for the matrix, if `best` has a second mistake in a load that need have none.

    A wrong matrix can be another wrong matrix in another convention, under which a right load is wrong.
    """
    if (
        not (best.matrix and best.matrix.suspects and best.load)
        or best.shares_its_mistake
        or best.load.cost == 0
    ):
        return []
    signs = {(one.convention.backward, one.form.sign): one for one in loads.right_alone()[::-1]}
    if not signs or (best.convention.backward, best.form.sign) in signs:
        return []
    layouts = [
        (replace(one.convention, transposed=turned), one.form.sign)
        for one in signs.values()
        for turned in (False, True)
    ]
    nearest = [
        one for one in without_cause(loads.candidates, layouts) if one.matrix and is_recognised(one.matrix)
    ]
    return [
        one
        for account in nearest
        for one in loads.under(account, faults=False)
        if one.load and not one.load.suspects
    ]


def accounts_of(candidates: Candidates) -> list[Account]:
    """Those that are right first, and then the likeliest."""
    submission, loads = candidates.submission, LoadSearch(candidates)
    if submission.matrix is None:
        found = loads.alone() if submission.load is not None else []
    else:
        found = sorted(matrix_accounts(candidates, loads.right_alone), key=lambda one: one.cost)[
            :MOST_ACCOUNTS
        ]
        if found[0].matrix and not is_recognised(found[0].matrix):
            return [replace(one, matrix=found[0].matrix) for one in loads.right_alone()[:1]] or found[:1]
        if submission.load is not None:
            found = _with_loads(loads, found)
            found = _sparing_the_load(loads, min(found, key=lambda one: one.cost)) or found
    found = list(map(_with_rows_confirmed, found))
    return sorted(found, key=lambda one: (not one.is_right, one.cost + _is_unsolved(submission, one)))

"""One array of the author's beside the right one, and the search for what makes them differ."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..._checks import Array
from .blocks import Blocks
from .form import Form
from .locate import NEARLY, Account, Locator
from .problem import Data
from .readings import UNUSUAL, Reading
from .rules import Rules
from .sample import Fit, Sample, sample_of
from .strangers import Strangers
from .suspects import Suspect

_MOST_SUSPECTS = 8
_DOUBT = 0.25
_ROUNDING = 1e-5
"""Six printed digits, or single precision, leave errors below this."""


@dataclass(frozen=True, eq=False)
class Comparison:
    """`given` holds the author's blocks under the reading. A load has its `data`."""

    reading: Reading
    form: Form
    given: Array
    fit: Fit
    data: Data | None = None
    witness: Fit | None = None  # of a load that is right in itself under this reading; NaN for what it lacks

    @cached_property
    def residual(self) -> Array:
        """The author's blocks, without their common factor, less the right ones."""
        return self.given / self.fit.factor - self.form.blocks(self.fit.parameters)

    @cached_property
    def error(self) -> float:
        return float(np.abs(self.residual).max())

    @cached_property
    def sample(self) -> Sample:
        return sample_of(self.form.terms, np.abs(self.residual))

    @property
    def time(self) -> int:
        """1 if the author's form is for exp(-iwt), and -1 for exp(+iwt)."""
        return self.form.flux.sign * (-1 if self.reading.conjugate else 1)

    @property
    def cost(self) -> float:
        """How unusual the conventions are."""
        return self.reading.cost + UNUSUAL * ((self.time < 0) / 2 + (self.form.flux.sign < 0) / 2)

    def doubt(self, fit: Fit) -> float:
        """The cost of a fit that the load does not bear out. It is small: the load may share the mistake."""
        if self.witness is None:
            return _DOUBT
        ours, its = np.r_[fit.factor, fit.parameters], np.r_[self.witness.factor, self.witness.parameters]
        return _DOUBT * bool((np.abs(ours / its - 1) > 1e-4).any())


def _accounts(comparisons: Sequence[Comparison], fixed: bool) -> list[tuple[Account, Comparison]]:
    """Every change of whole terms that gives the author's entries, the likeliest first."""
    locators = []
    for one in comparisons:
        known = np.r_[np.nan, one.form.declared[1:]]
        if fixed:
            known = np.r_[np.nan if one.reading.open else one.fit.factor, one.fit.parameters[1:]]
        given = one.sample.of(one.given)
        locators.append(Locator(one.form, one.sample, given, one.fit, known, not one.reading.open))
    found: list[tuple[Account, Comparison]] = []
    for count in range(1, 6):
        # One changed term is as plain as an account gets. Several may have a plainer one on more kinds.
        if found and (
            len(found[0][0].suspects) == 1 or count > len({s.edges for s in found[0][0].suspects}) + 1
        ):
            break
        for locator, one in zip(locators, comparisons, strict=True):
            accounts = list(locator.accounts(count))
            if count == 1 and (in_modes := locator.mode_account()):
                accounts.append(in_modes)
            found += [
                (account._replace(cost=account.cost + one.cost + one.doubt(account.fit)), one)
                for account in accounts
            ]
            found.sort(key=lambda pair: round(pair[0].cost, 6))
    return found


def _listed(accounts: list[Account]) -> list[Suspect]:
    """The suspects of the first account, and then what nearly as plain accounts add."""
    suspects = list(accounts[0].suspects)
    for account in accounts[1:]:
        named = {(suspect.edges, suspect.term) for suspect in suspects}
        fresh = any((suspect.edges, suspect.term) not in named for suspect in account.suspects)
        room = len(suspects) + len(account.suspects) <= _MOST_SUSPECTS
        if fresh and room and account.cost <= accounts[0].cost + NEARLY:
            suspects += [replace(suspect, alternative=True) for suspect in account.suspects]
    return suspects


def blame(
    comparisons: Sequence[Comparison], tolerance: float, fixed: bool = False
) -> tuple[Comparison, list[Suspect]]:
    """The likeliest of these failed comparisons, which come nearest first, and at least one suspect.

    Their fits are `fixed` if a matrix has given them to its load.
    """
    accounts = _accounts(comparisons, fixed)
    # Where most blocks are right, another reading's account has merely missed the wrong entries.
    nearly = [one for one in comparisons if np.median(np.abs(one.residual).max(axis=(1, 2))) < 10 * _ROUNDING]
    if accounts and (not nearly or any(one in nearly for _, one in accounts)):
        (account, best), *_ = accounts
        return replace(best, fit=account.fit), _listed([account for account, _ in accounts])
    comparisons = nearly or comparisons
    best = comparisons[0]
    errors = np.abs(best.residual).max(axis=(1, 2))
    blocks = Blocks(best.form, best.fit.parameters, best.residual, max(tolerance, 1e-4 * best.error))
    blocks.loose &= not fixed
    suspects = blocks.suspects()
    if any(suspect.coefficient is not None or suspect.term == "overwritten" for suspect in suspects):
        return best, suspects
    for one in comparisons[:2]:
        strangers = Strangers(one.reading, one.form, one.sample, one.sample.of(one.given), one.fit)
        if strange := strangers.twisted(one.data) or strangers.modal():
            return one, strange
    if inexact := Rules(best.form, best.sample, best.sample.of(best.given), best.fit, best.data).suspects():
        return best, inexact
    if best.error < _ROUNDING and np.median(errors[errors > 0]) > best.error / 100:
        text = (
            f"the entries are right to {best.error:.0e} throughout, as with single precision or with numbers "
            "printed too short. Save them in full, or raise the tolerance"
        )
        return best, [Suspect(blocks.array, None, "rounding", text)]
    return best, suspects

"""The error of a fit of whole regions, as its misfit times the gain with which misfits change the field."""

from collections.abc import Sequence

import numpy as np

from ..._arrays import EPS
from ...regions.forcing import Forcing
from ...regions.solving import Measured
from .. import tuning
from ..loop import Iterate


def misfit_estimator(fits: Sequence[Measured], level: float, forcing: Forcing) -> Iterate:
    """The last of some `fits`, made at this `level`, with its errors. It also sets that field's `noise`.

    The error solves the same problem with the misfit as its data. The gain of a random misfit is measured.
    A misfit that has the shape of a resonant mode gains up to √rows times more. The fit removes such a part
    as far as its functions resolve that mode, but rounding acts on all of the mode, like a change of k.
    """
    fit, setting = fits[-1], forcing.settings[0]
    size, worst = fit.size.clip(1e-300), fit.gain * np.sqrt(fit.rows)
    unresolved = np.minimum(1, worst * np.maximum(fit.misfit / size, np.exp(-level)))
    phase = abs(setting.k[forcing.outer]) * np.abs(setting.geometry.z).max()
    rounding = EPS * (tuning.SINGLE_DRAW * worst + fit.gain * phase) * fit.fitted
    fit.field.noise = (fit.largest * max(1, fit.gain) + fit.misfit * worst * unresolved + rounding) / size
    errors = np.nan_to_num(fit.field.noise + EPS * (1 + phase), nan=np.inf, posinf=np.inf)
    floor, doubt = float((rounding / size).max() + EPS * (1 + phase)), ""
    # Functions that barely resolve a mode damp it. Its gain is believed once finer ones do not raise it.
    suspect = fit.gain > tuning.RESONANT_GAIN and worst * np.exp(-level) > tuning.RESOLVED
    if suspect and (len(fits) == 1 or fit.gain > tuning.RESONANT_GAIN * fits[-2].gain):
        errors = np.maximum(errors, 1 / len(fits) ** 2)  # it falls, so that the loop does not stall
    if errors.max() < max(tuning.RESIDUAL_MARGIN * floor, tuning.FINEST_FIT):
        doubt = "that is the level of rounding"
    elif not np.isfinite(errors.max()):
        doubt = "overflow"
    return Iterate(fit.field, errors.max(), floor, errors=errors, doubt=doubt)

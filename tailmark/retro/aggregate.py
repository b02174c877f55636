"""Charges from a model of claim frequency and severity."""

import math

import numpy as np
from scipy.special import log1p

from schemas.settings.retro import RetroModel
from tailmark.arrays import Floats
from tailmark.retro.charges import ChargeCurve
from tailmark.retro.experience import LimitedMean
from tailmark.retro.split import LIMITED, Split

LAST_ENTRY_RATIO = 10.0
_INTERVALS = 4000
_STEPS_PER_CLAIM = 16
_FINEST = 256
# Tilting by e^-20 over the grid stops large totals from wrapping round to small ones.
_TILT = 20.0


def aggregate_curve(
    expected_losses: float,
    limited_mean: LimitedMean,
    *,
    contagion: float = RetroModel.model_fields["contagion"].default,
    claim_limit: float = math.inf,
    split: Split = LIMITED,
) -> ChargeCurve:
    """Compute a risk's charges from claim frequency and severity, by the fast Fourier transform.

    Use it for sizes of risk that have no experience of their own. The curve runs to entry ratio 10.

    Parameters
    ----------
    expected_losses
        The risk's expected losses, in dollars. They set the mean claim count λ.
    limited_mean
        The function x → E[min(claim, x)], also at infinity, such as a severity's `limited_mean`.
    contagion
        The claim count's variance is λ + contagion × λ²: Poisson at 0, else negative binomial.
    claim_limit
        The most of a claim that the plan rates. With one, the curve is a Table L.
    split
        The shares of a claim that are rated within that limit and above it.

    Examples
    --------
    Ten expected claims, exponential with a mean of 1,000:

    >>> curve = aggregate_curve(10_000, lambda x: -1_000 * np.expm1(-x / 1_000))
    >>> round(float(curve.charge(1.0)), 4)
    0.1773
    """
    if not (0 < expected_losses < math.inf and contagion >= 0 and claim_limit > 0):
        raise ValueError("expected_losses and claim_limit must be positive, and contagion not negative")
    mean = limited_mean(np.array([math.inf])).item()
    if not 0 < mean < math.inf:
        raise ValueError("the severity has no finite mean, so its claims need a policy limit")
    rated = split.limited_mean(limited_mean, claim_limit)
    rated_mean = rated(np.array([math.inf])).item()
    span = LAST_ENTRY_RATIO * expected_losses
    fineness = min(2 ** max(math.ceil(math.log2(_STEPS_PER_CLAIM * span / rated_mean / _INTERVALS)), 1), _FINEST)
    amounts = np.linspace(0, span, _INTERVALS * fineness + 1)
    # Differences of the limited mean spread each claim over its two neighbours on the grid, keeping the mean.
    survival = np.diff(rated(amounts)) / amounts[1]
    probabilities = _compound(-np.diff(survival, prepend=1.0), expected_losses / mean, contagion)
    limited = np.cumsum(1 - np.cumsum(probabilities)) * amounts[1] / expected_losses
    floor = max(1 - rated_mean / mean, 0.0)
    charges = np.minimum.accumulate(np.append(1.0, 1 - limited)[::fineness].clip(min=floor))
    charges[charges < floor + 1e-7] = floor
    ratios = np.linspace(0, LAST_ENTRY_RATIO, _INTERVALS + 1)
    return ChargeCurve.from_points(ratios, charges, loss_elimination_ratio=floor, rounding=1e-6)


def _compound(severity: Floats, claims: float, contagion: float) -> Floats:
    """Probabilities of the total on the severity's grid. Claims beyond the grid cannot affect them."""
    size = 2 * len(severity)
    tilt = np.exp(-_TILT * np.arange(len(severity)) / size)
    exponent = claims * (np.fft.rfft(severity * tilt, size) - 1)
    transform = np.exp(-log1p(-contagion * exponent) / contagion if contagion else exponent)
    return np.fft.irfft(transform, size)[: len(severity)] / tilt

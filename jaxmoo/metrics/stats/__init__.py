"""Statistics for comparing algorithms by their scores.

Infinity, the score of a run that found nothing, ranks as the worst value. NaN is refused, since
dropping a run silently would bias the comparison.
"""

from jaxmoo.metrics.stats.leads import pairwise, share_in_lead
from jaxmoo.metrics.stats.rankings import (
    adjust_pvalues,
    bonferroni_dunn,
    critical_difference,
    friedman,
    holm,
    iman_davenport,
)
from jaxmoo.metrics.stats.samples import (
    bootstrap_interval,
    mann_whitney,
    paired_t,
    vargha_delaney,
    wilcoxon,
)

__all__ = [
    "adjust_pvalues",
    "bonferroni_dunn",
    "bootstrap_interval",
    "critical_difference",
    "friedman",
    "holm",
    "iman_davenport",
    "mann_whitney",
    "paired_t",
    "pairwise",
    "share_in_lead",
    "vargha_delaney",
    "wilcoxon",
]

"""A weighted mean of networks that descend from one another, which is often better than each (Wortsman et al., 2022)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .weights import Network, Widths, inherit


def blended(parts: Sequence[tuple[Network, float]], input_widths: Widths) -> Network:
    """It has the first one's model and recipes. Where another lacks a layer, the first one's stands in, unheard."""
    if not all(0 < share < np.inf for _, share in parts):
        raise ValueError("each share must be above zero")
    first, grown, shares = parts[0][0], [], [share for _, share in parts]
    for network, _ in parts:
        grown.append({name: values.copy() for name, values in first.weights.items()})
        inherit(first.model, grown[-1], network, input_widths)
    mean = {name: np.average([it[name] for it in grown], 0, shares).astype(np.float32) for name in first.weights}
    record = {"name": "blend", "steps": 0, "parts": [{"runs": len(it.recipes), "share": share} for it, share in parts]}
    return replace(first, weights=mean, recipes=[*first.recipes, record])

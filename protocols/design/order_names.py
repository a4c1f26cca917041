"""The name of a viewer's random order. With the study's seed, it fixes every draw for that viewer."""

import hashlib
import hmac
import json
import re
from collections.abc import Sequence


def order_name(viewers: Sequence[str], secret: str = "") -> str:
    """A group's order is named by a hash, so that a withdrawn viewer's id does not live on in it."""
    ids = json.dumps([sorted(viewers)]).encode()
    if secret:
        return "secret:" + hmac.digest(secret.encode(), ids, "sha256").hex()[:32]
    return viewers[0] if len(viewers) == 1 else hashlib.sha256(ids).hexdigest()[:32]


def can_be_guessed(order: str) -> bool:
    """Whether someone who has the ids and the seed can work this order out."""
    return not re.fullmatch("secret:[0-9a-f]{32}", order)

"""EASE, Efficient Adaptive Scale Estimation (Watson and Kreslake 2001)."""

from protocols.ease.panel import Panel
from protocols.ease.procedure import Ease

__all__ = ["Ease", "Panel"]

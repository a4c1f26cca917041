"""Quality against bit rate, and the rate that one system saves against another."""

from analysis.rates.savings import bd_rate, metric_bd_rates, rate_curves

__all__ = ["bd_rate", "metric_bd_rates", "rate_curves"]

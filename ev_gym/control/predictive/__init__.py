"""A controller for ideal and real vehicles alike, from the observation and the settings alone."""

from .deciding import predictive_policy

__all__ = ["predictive_policy"]

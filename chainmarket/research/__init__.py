"""Measuring the mechanism: traffic as n grows, fault sweeps, experiments and audits. Internal."""

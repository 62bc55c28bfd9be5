"""The second stage: what a plan loses in each scenario."""

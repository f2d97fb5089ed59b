"""Leading a round by two-phase commit: for a scenario, or as the standing coordinator."""

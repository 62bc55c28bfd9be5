"""Questions about a result: what happens in one scenario, and why this plan and not another."""

"""The engine in which the firm assigns: demand is split among the open sites at least cost."""

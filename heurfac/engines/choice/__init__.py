"""The engine in which customers choose, and a site takes everyone who comes."""

"""From tables to the sites, the customers, the links between them, and the demand."""

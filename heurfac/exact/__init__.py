"""Methods that prove what they report."""

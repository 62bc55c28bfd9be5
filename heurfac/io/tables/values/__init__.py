"""From cells to numbers, dates and ids, however people spell them."""

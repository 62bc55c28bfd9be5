"""What a solve found, as plain data and as result.json."""

"""The entry points: they check arguments, pose the question, and put the answer in the user's terms."""

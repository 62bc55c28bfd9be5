"""A study's figures. Each function returns one, or None if the study has nothing for it to show."""

"""Reading votes, from studies or from anyone's tables."""

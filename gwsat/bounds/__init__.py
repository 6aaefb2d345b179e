"""From multipliers to a proved bound."""

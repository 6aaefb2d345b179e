"""From vectors to assignments."""

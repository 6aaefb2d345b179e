"""Rounds vectors to assignments."""

"""Rigid bodies: their equations, their contacts, and their coupling to a liquid."""

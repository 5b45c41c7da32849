"""Sample levels, as package data."""

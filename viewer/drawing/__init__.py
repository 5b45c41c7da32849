"""Puts a scene on the screen, with pyglet."""

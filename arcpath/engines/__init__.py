"""Thin adapters: `arcpath.engines.pygame` and `arcpath.engines.pyglet`. Import the one you use."""

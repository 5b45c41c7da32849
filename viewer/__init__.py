"""The pyglet viewer and editor. Private: use them through the `arcpath` command."""

"""`arcpath edit`. Only the window, the panels and the widgets know about pyglet."""

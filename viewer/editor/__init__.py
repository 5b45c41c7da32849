"""`arcpath edit`. Only the window and the panels know about pyglet and Dear ImGui."""

"""What is shown, as plain data. Nothing here needs a window."""

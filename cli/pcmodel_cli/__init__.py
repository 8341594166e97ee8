"""The `pcmodel` command: parse, call, render."""

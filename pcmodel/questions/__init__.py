"""The questions that users ask of an instance, and the `Result` that they get."""

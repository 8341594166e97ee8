"""The `CoverModel`, how it is built from an instance, and its reductions."""

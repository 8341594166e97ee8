"""The methods that find a solution of a `CoverModel`, or prove that it has none."""

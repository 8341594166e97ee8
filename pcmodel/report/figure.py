"""matplotlib's figure, without pyplot and its global state."""

import io
import warnings
from typing import BinaryIO

from matplotlib.figure import Figure


class Picture(Figure):
    def write(self, stream: BinaryIO, kind: str, dpi: int = 130) -> None:
        metadata = {"Date": None} if kind == "svg" else {"Software": None}
        with warnings.catch_warnings():
            # An id in a script that the font lacks is drawn as boxes, which says it plainly enough.
            warnings.filterwarnings(
                "ignore", "Glyph .* missing|Matplotlib currently does not support"
            )
            self.savefig(stream, format=kind, dpi=dpi, metadata=metadata, bbox_inches="tight")

    def _repr_png_(self) -> bytes:
        """A notebook shows a plain figure only once pyplot has been used."""
        stream = io.BytesIO()
        self.write(stream, "png", dpi=90)
        return stream.getvalue()

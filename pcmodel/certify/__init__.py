"""The certificate file: a zip of one JSON header, little-endian arrays and binary DRAT.

`sizes` holds what its writer and the checker must agree on. The checker never loads `writer`.
"""

FORMAT = "pcmodel certificate"
VERSION = 3
PLAIN_VERSION, SIDE_VERSION = 1, 2
"""The oldest version that suffices is written, so that earlier releases can check it."""

"""The certificate file: a zip of one JSON header, little-endian arrays and binary DRAT.

`sizes` holds what its writer and the checker must agree on. The checker never loads `writer`.
"""

FORMAT = "pcmodel certificate"
VERSION = 2
PLAIN_VERSION = 1
"""Written where nothing newer is needed, so that any release can check it."""

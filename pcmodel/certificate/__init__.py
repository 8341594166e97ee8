"""The certificate file: a zip of one JSON header, little-endian arrays and binary DRAT.

`limits` holds what its writer and the checker must agree on. The checker never loads `writer`.
"""

FORMAT = "pcmodel certificate"
VERSION = 2
PLAIN_VERSION = 1
"""A question without side constraints is still written so, and any release can check it."""

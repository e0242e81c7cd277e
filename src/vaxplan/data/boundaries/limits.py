"""How large a file of boundaries may be. Parsed JSON takes about ten times its size in memory."""

FILE_BYTES = 100_000_000  # packed or unpacked
FEATURES = 200_000
POINTS = 10_000_000  # counting an arc of TopoJSON each time that it is used
PROPERTIES = 300  # that are searched for the names, over all of a file's objects
FARTHEST = 1e9  # of a coordinate from zero; the Earth is 4e7 metres round

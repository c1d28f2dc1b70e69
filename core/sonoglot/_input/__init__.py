"""Opening files, and decoding text as people save it."""

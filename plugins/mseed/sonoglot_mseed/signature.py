"""How a record begins."""

_CLOCK = rb"[\0-\x17][\0-\x3b][\0-\x3c]"  # hour, minute, second

# Version 2: sequence number, quality, codes and date. Version 3: "MS", 3, flags and date.
RECORD_START = rb"(?s)[0-9 \0]{6}[DRQM][ \0].{12}(?:[\7\x08].|.[\7\x08])..%b|MS\x03.{9}%b" % (
    _CLOCK,
    _CLOCK,
)

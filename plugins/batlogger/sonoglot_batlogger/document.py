"""A `BatRecord` document -> the text of each element. Knows nothing of GUANO."""

from xml.etree.ElementTree import Element

from defusedxml import DefusedXmlException, ElementTree

from sonoglot import SonoglotError

MAX_ELEMENTS = 500  # a Batlogger writes about 40


def _root(text: str) -> Element:
    try:
        root = ElementTree.fromstring(text.lstrip(), forbid_dtd=True)
    except DefusedXmlException:
        raise SonoglotError(
            "it has a DOCTYPE or entities, which no Batlogger writes and sonoglot does not expand. "
            "Take them out."
        ) from None
    except (ElementTree.ParseError, UnicodeError) as error:
        raise SonoglotError(
            f"it is not valid XML ({error}). Copy it from the card again if you can."
        ) from None
    if sum(1 + len(element.attrib) for element in root.iter()) > MAX_ELEMENTS:
        raise SonoglotError(f"it is past the limit of {MAX_ELEMENTS} elements and attributes.")
    return root


def _local(name: str) -> str:
    return name.rpartition("}")[2][:100]


def decode(text: str) -> dict[str, str]:
    """Return texts and attributes by their path, such as `GPS|Position`. Repeats are numbered."""
    texts: dict[str, str] = {}
    pending = [("", _root(text))]
    while pending:
        path, element = pending.pop()
        found = [(f"{path}|{_local(name)}", value) for name, value in element.attrib.items()]
        for key, value in [(path or "|Text", element.text or ""), *found]:
            if value := " ".join(value.split()):
                texts[f"{key[1:]} {len(texts)}" if key[1:] in texts else key[1:]] = value
        pending += [(f"{path}|{_local(child.tag)}", child) for child in reversed(element)]
    return texts

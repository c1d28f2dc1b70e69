"""The North American Bat Monitoring Program: its namespace, and the fields that it requires."""

from sonoglot.plugin import Check, Namespace, hookimpl
from sonoglot_nabat import namespace, profile


@hookimpl
def sonoglot_namespaces() -> list[Namespace]:
    description = "North American Bat Monitoring Program"
    return [Namespace(name="NABat", description=description, fields=namespace.FIELDS)]


@hookimpl
def sonoglot_checks() -> list[Check]:
    return [
        Check(
            name="nabat",
            description="What NABat requires of a stationary survey",
            run=profile.check,
            profile="nabat",
        )
    ]

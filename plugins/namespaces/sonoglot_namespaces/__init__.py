"""The namespaces that GUANO reserves for vendors who have no plugin of their own."""

from sonoglot.plugin import Field, Namespace, hookimpl


@hookimpl
def sonoglot_namespaces() -> list[Namespace]:
    bat = [
        Field("DEV", "text", "", "The AR125's DEV value, from a SonoBat note"),
        Field("DC", "text", "", "The AR125's DC value, from a SonoBat note"),
        Field("UTC", "text", "", "The AR125's UTC value, from a SonoBat note"),
        Field("LTB", "text", "", "The AR125's LTB value, from a SonoBat note"),
        Field("CMT", "text", "", "The AR125's comment, from a SonoBat note"),
    ]
    batrec = [
        Field("Version", "text", "", "Name and version of the app"),
        Field("Host Device", "text", "", "The phone or tablet"),
        Field("Host OS", "text", "", "Its operating system"),
        Field("Illuminance", "float", "lx", "Light, from the host's sensor"),
        Field("Temperature", "float", "°C", "Temperature, from the host's sensor"),
        Field("Humidity", "float", "%", "Relative humidity, from the host's sensor"),
        Field("Pressure", "float", "hPa", "Air pressure, from the host's sensor"),
    ]
    return [
        Namespace(name="User", description="Your own fields, which are all text"),
        Namespace(name="BAT", description="Binary Acoustic Technologies", fields=bat),
        Namespace(name="BATREC", description="Bat Recorder for Android", fields=batrec),
        Namespace(name="MSFT", description="Myotisoft"),
    ]

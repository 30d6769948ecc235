"""Keep Streamlit from contacting the internet."""

from streamlit import net_util


def forbid_address_lookups() -> None:
    """Make Streamlit do without this machine's own addresses. Call it before the server starts.

    Streamlit looks them up to print them, and whenever a connection comes from an origin that it
    does not know: it asks a service on the internet for the external one, and points a socket at a
    public address to learn the internal one. No setting prevents that and keeps the origin check.
    An unknown address matches no origin, so the check only gets stricter.
    """
    net_util.get_external_ip = _unknown  # type: ignore[assignment]
    net_util.get_internal_ip = _unknown


def _unknown() -> None:
    return None

"""Where LSL looks for streams. liblsl reads its configuration once, at its first use in a process."""

import os
from pathlib import Path
from typing import Literal

import pylsl

from ..decoders.errors import BcidError

Scope = Literal["machine", "network"]

_COMMON = "[log]\nlevel = -2\n[ports]\nPortRange = 128\n"
_MACHINE = """IPv6 = disable
[multicast]
ResolveScope = machine
MachineAddresses = {127.0.0.1}
ListenAddress = 127.0.0.1
Interfaces = {127.0.0.1}
[lab]
KnownPeers = {127.0.0.1}
"""


def users_configuration() -> Path | None:
    """The file that liblsl would read by itself."""
    if named := os.environ.get("LSLAPICFG"):
        if not Path(named).is_file():
            # liblsl would fall back to multicast without a word.
            raise BcidError(f"LSLAPICFG names {named}, which is not a file. Correct it, or unset it.")
        return Path(named)
    places = (Path("lsl_api.cfg"), Path.home() / "lsl_api" / "lsl_api.cfg", Path("/etc/lsl_api/lsl_api.cfg"))
    return next((place for place in places if place.is_file()), None)


def configure_lsl(scope: Scope) -> str:
    """Set the scope, unless the user has a configuration of their own. Returns where LSL will look."""
    if own := users_configuration():
        return f"as {own} says"
    pylsl.set_config_content(_COMMON + (_MACHINE if scope == "machine" else ""))
    return "on this machine" if scope == "machine" else "on the local network"

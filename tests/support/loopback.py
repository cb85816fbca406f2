import os

CONFIG = """[ports]
IPv6 = disable
PortRange = 128
[multicast]
ResolveScope = machine
MachineAddresses = {127.0.0.1}
ListenAddress = 127.0.0.1
Interfaces = {127.0.0.1}
[lab]
KnownPeers = {127.0.0.1}
[log]
level = -2
"""


def confine_lsl(folder):
    """Keep LSL's discovery on loopback, in this process and those it starts."""
    path = folder / "bcid-tests-lsl.cfg"
    draft = path.with_suffix(f".{os.getpid()}")
    draft.write_text(CONFIG)
    draft.replace(path)  # whole or not at all: liblsl falls back to multicast on a bad file
    os.environ["LSLAPICFG"] = str(path)

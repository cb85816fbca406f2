import configparser

import pylsl
import pytest

from bcid.decoders.errors import BcidError
from bcid.server.scope import configure_lsl


@pytest.fixture
def settings(monkeypatch, tmp_path):
    """What bcid would hand to liblsl, for a user with no configuration. liblsl itself is not touched."""
    parser = configparser.ConfigParser()
    monkeypatch.setattr(pylsl, "set_config_content", parser.read_string)
    monkeypatch.delenv("LSLAPICFG")
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    monkeypatch.chdir(tmp_path)
    return parser


def test_by_default_lsl_stays_on_this_machine(settings):
    configure_lsl("machine")
    assert settings["multicast"]["ResolveScope"] == "machine"
    assert {settings["multicast"]["MachineAddresses"], settings["lab"]["KnownPeers"]} == {"{127.0.0.1}"}


def test_the_network_scope_keeps_lsls_own_discovery(settings):
    configure_lsl("network")
    assert settings.sections() == ["log", "ports"]


@pytest.mark.parametrize("place", ["lsl_api.cfg", "lsl_api/lsl_api.cfg", "named.cfg"])
def test_the_users_own_configuration_wins(settings, tmp_path, monkeypatch, place):
    (tmp_path / place).parent.mkdir(exist_ok=True)
    (tmp_path / place).touch()
    if place == "named.cfg":
        monkeypatch.setenv("LSLAPICFG", place)
    assert place.split("/")[-1] in configure_lsl("machine")
    assert not settings.sections()


def test_a_missing_configuration_file_is_an_error(settings, monkeypatch):
    monkeypatch.setenv("LSLAPICFG", "nowhere.cfg")
    with pytest.raises(BcidError, match="not a file"):
        configure_lsl("machine")

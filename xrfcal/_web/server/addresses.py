"""This computer's addresses, as its network adapters give them."""

import ipaddress
import re
from contextlib import suppress
from typing import NamedTuple

import ifaddr
import psutil

# What VPNs, virtual machines and containers call their adapters: by description on Windows, and by name elsewhere.
_VIRTUAL = re.compile(
    r"virtual|vmware|vethernet|vpn|\btap\b|tunnel|wintun|wireguard|tailscale|zerotier|sangfor|loopback|bluetooth|虚拟"
    r"|^(?:u?tun|tap|ppp|wg|zt|docker|br-|virbr|vmnet|vboxnet|veth|lxc|lxd|cni|podman)",
    re.IGNORECASE,
)
_ONE_ADDRESS = 32  # the length of the prefix of a link that has no neighbours


class Addresses(NamedTuple):
    """IPv4 addresses, in the order of their adapters."""

    in_the_lab: list[str]  # at which colleagues are likely to reach this computer
    virtual: list[str]


def of_this_computer() -> Addresses:
    """The host name is not asked, since Debian maps it to a loopback address."""
    found = Addresses([], [])
    with suppress(OSError, UnicodeError):
        # An adapter that is unplugged is still listed, with the address that it last had.
        disconnected = {name for name, status in psutil.net_if_stats().items() if not status.isup}
        for adapter in ifaddr.get_adapters():
            for bound in adapter.ips:
                if not bound.is_IPv4 or (parsed := ipaddress.ip_address(str(bound.ip))).is_loopback:
                    continue
                if bound.nice_name in disconnected:
                    continue
                is_named_so = _VIRTUAL.search(adapter.nice_name) or _VIRTUAL.search(bound.nice_name)
                is_virtual = is_named_so or parsed.is_link_local or bound.network_prefix == _ONE_ADDRESS
                (found.virtual if is_virtual else found.in_the_lab).append(str(parsed))
    found.virtual.sort(key=lambda address: ipaddress.ip_address(address).is_link_local)  # those are not connected
    return found

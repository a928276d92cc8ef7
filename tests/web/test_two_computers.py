"""The workbench on a lab's network, which is two network namespaces that these tests make."""

import json
import secrets
import shutil
import subprocess
import sys
from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from tests.support import XRFCAL
from tests.support.web import add_staff
from xrfcal._web.server import addresses

SERVER, COLLEAGUE = "192.168.7.2", "192.168.7.3"
FETCH = """
import http.client, ssl, sys
link = http.client.HTTPSConnection(sys.argv[1], context=ssl.create_default_context(cafile="https/made-by-xrfcal.pem"))
link.request("GET", "/login")
print(link.getresponse().status)
"""


def ip(*words):
    return subprocess.run(["ip", *map(str, words)], check=True, capture_output=True).stdout.decode()


class Network:
    def __init__(self, stack):
        self._stack = stack
        self.server, self.colleague = (f"xrfcal-{secrets.token_hex(4)}" for _ in range(2))
        for name in (self.server, self.colleague):
            ip("netns", "add", name)
            stack.callback(ip, "netns", "delete", name)
            ip("-n", name, "link", "set", "lo", "up")

    def plug_in(self, adapter, address, colleagues_address=None):
        ip("-n", self.server, "link", "add", adapter, "type", "veth", "peer", "name", adapter, "netns", self.colleague)
        for name, its_address in ((self.server, address), (self.colleague, colleagues_address)):
            ip("-n", name, "link", "set", adapter, "up")
            if its_address:
                ip("-n", name, "address", "add", f"{its_address}/24", "dev", adapter)

    def serve(self):
        """Start a workbench for every address of the server's namespace, and give its JSON."""
        options = ["--host", "0.0.0.0", "--port", "0", "--no-browser", "--json"]
        command = ["ip", "netns", "exec", self.server, *XRFCAL, "serve", *options]
        process = self._stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE))
        self._stack.callback(process.kill)
        return json.loads(process.stdout.readline())

    def status_for_the_colleague(self, url):
        return int(ip("netns", "exec", self.colleague, sys.executable, "-c", FETCH, url.split("/")[2]))


@pytest.fixture
def network(lab):
    add_staff()
    with ExitStack() as stack:
        try:
            made = Network(stack) if shutil.which("ip") else None
        except subprocess.CalledProcessError:
            made = None
        yield made or pytest.skip("making network namespaces needs iproute2 and root")


def test_a_colleague_reaches_the_address_that_is_offered_whatever_adapters_come_and_go(network):
    network.plug_in("docker0", "172.17.0.1")
    network.plug_in("eth0", SERVER, COLLEAGUE)
    first = network.serve()
    assert first["url"].startswith(f"https://{SERVER}:")
    assert network.status_for_the_colleague(first["url"]) == 200

    ip("-n", network.server, "link", "delete", "docker0")
    ip("-n", network.server, "link", "delete", "eth0")
    network.plug_in("tun0", "10.8.0.6")
    assert network.serve()["fingerprint"] == first["fingerprint"]
    network.plug_in("corp0", "10.9.0.6")  # a VPN whose name does not say so
    network.plug_in("eth0", SERVER, COLLEAGUE)
    later = network.serve()
    assert later["url"].startswith(f"https://{SERVER}:")
    assert later["fingerprint"] == first["fingerprint"]
    assert network.status_for_the_colleague(later["url"]) == 200


def test_a_new_address_in_the_lab_gets_a_new_certificate(network):
    network.plug_in("eth0", "192.168.7.9", COLLEAGUE)
    network.serve()
    ip("-n", network.server, "link", "delete", "eth0")
    network.plug_in("eth0", SERVER, COLLEAGUE)
    assert network.status_for_the_colleague(network.serve()["url"]) == 200


def test_the_adapters_of_windows_are_told_by_their_descriptions(monkeypatch):
    described = {
        "VMware Virtual Ethernet Adapter for VMnet8": "192.168.80.1",
        "TAP-Windows Adapter V9": "10.8.0.6",
        "Sangfor SSL VPN CS Support System VNIC": "2.0.1.5",
        "Intel(R) Wi-Fi 6 AX201 160MHz": "169.254.3.4",  # it is not connected
        "Realtek PCIe GbE Family Controller": SERVER,
    }
    adapters = [
        SimpleNamespace(
            nice_name=name, ips=[SimpleNamespace(ip=ip, is_IPv4=True, network_prefix=24, nice_name="以太网")]
        )
        for name, ip in described.items()
    ]
    monkeypatch.setattr("ifaddr.get_adapters", lambda: adapters)
    assert addresses.of_this_computer().in_the_lab == [SERVER]


def test_an_unplugged_adapters_last_address_is_not_offered(monkeypatch):
    plugged = {"WLAN": ("10.0.0.7", False), "以太网": (SERVER, True)}
    adapters = [
        SimpleNamespace(
            nice_name="Intel", ips=[SimpleNamespace(ip=ip, is_IPv4=True, network_prefix=24, nice_name=name)]
        )
        for name, (ip, _) in plugged.items()
    ]
    monkeypatch.setattr("ifaddr.get_adapters", lambda: adapters)
    monkeypatch.setattr(
        "psutil.net_if_stats", lambda: {name: SimpleNamespace(isup=up) for name, (_, up) in plugged.items()}
    )
    assert addresses.of_this_computer() == ([SERVER], [])

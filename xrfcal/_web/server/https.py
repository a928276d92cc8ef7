"""The certificate that the workbench shows to other computers: the lab's own, or one that we make."""

import datetime
import ipaddress
import socket
import ssl
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from ..._calibration.findings import error
from ..._common.errors import XrfcalError
from ..._common.writing import rename_over, scratch_beside, writing
from ..context import LOOPBACK, TlsCertificate
from . import addresses

_OWN, _OWN_KEY, _MADE = "certificate.pem", "key.pem", "made-by-xrfcal.pem"
_LIFE, _RENEWED_BEFORE = datetime.timedelta(days=820), datetime.timedelta(days=30)  # some browsers allow no longer life


@dataclass(frozen=True)
class Identity:
    context: ssl.SSLContext
    certificate: TlsCertificate
    hosts: tuple[str, ...]  # that requests may name; the first is the one to give out


class _Names(NamedTuple):
    """What browsers will call this computer."""

    main: list[str]  # its addresses in the lab, of which one is given out; none while it is unplugged
    more: list[str]  # that a certificate should have too
    virtual: list[str]  # the addresses of its VPNs and virtual machines, which come and go


def _names_for(address: str) -> _Names:
    """The names of a workbench that listens at this address. 0.0.0.0 stands for all of the computer's."""
    with suppress(ValueError):
        parsed = ipaddress.ip_address(address)
        if parsed.is_loopback:
            return _Names([address], ["localhost"], [])
        if parsed.is_unspecified:
            in_the_lab, virtual = addresses.of_this_computer()
            return _Names(in_the_lab, [LOOPBACK, "localhost", *_own_name()], virtual)
    return _Names([address.lower()], _own_name(), [])


def _own_name() -> list[str]:
    return [name] if (name := socket.gethostname().lower()).isascii() else []


def identity(folder: Path, address: str) -> Identity:
    wanted, own = _names_for(address), folder / _OWN
    path, key = (own, folder / _OWN_KEY) if own.exists() else (folder / _MADE, None)
    if key is None and not _still_serves(path, wanted):
        _make(path, [*(wanted.main or wanted.virtual), *wanted.more])
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(path, key if key and key.exists() else None, password="")
        found = x509.load_pem_x509_certificate(path.read_bytes())
    except (OSError, ValueError) as trouble:
        raise XrfcalError(error("https", path=path, key=folder / _OWN_KEY, cause=trouble)) from trouble
    if found.not_valid_after_utc < datetime.datetime.now(datetime.UTC):
        raise XrfcalError(error("https.expired", path=path, date=found.not_valid_after_utc.date()))
    fingerprint = found.fingerprint(hashes.SHA256()).hex(" ", 2)
    certificate = TlsCertificate(found.public_bytes(serialization.Encoding.DER), fingerprint, is_ours=key is None)
    certified = [name for name in _names(found) if "*" not in name]
    offered = certified if key else [name for name in certified if name in wanted.main]
    names = [*offered, *wanted.main, *wanted.virtual, *wanted.more]
    return Identity(context, certificate, tuple(dict.fromkeys(f"[{name}]" if ":" in name else name for name in names)))


def _names(certificate: x509.Certificate) -> list[str]:
    found = (
        extension.value
        for extension in certificate.extensions
        if isinstance(extension.value, x509.SubjectAlternativeName)
    )
    return [str(name.value).lower() for subject_alternative_name in found for name in subject_alternative_name]


def _still_serves(path: Path, wanted: _Names) -> bool:
    """Whether our certificate is in date, and the computer has not moved from the address that it was made for.

    Every browser must accept a new one again, so a further address or a pulled cable is no reason for one.
    """
    try:
        found = x509.load_pem_x509_certificate(path.read_bytes())
    except (OSError, ValueError):
        return False
    now = datetime.datetime.now(datetime.UTC)  # it may have been made while the clock was ahead
    is_in_date = found.not_valid_before_utc <= now < found.not_valid_after_utc - _RENEWED_BEFORE
    names = _names(found)
    has_moved = wanted.main and not set(names[:1]) & set(wanted.main)
    return is_in_date and not has_moved and set(wanted.more) <= set(names)


def _general_name(name: str) -> x509.GeneralName:
    try:
        return x509.IPAddress(ipaddress.ip_address(name))
    except ValueError:
        return x509.DNSName(name)


def _make(path: Path, names: list[str]) -> None:
    """Write a self-signed certificate. It is no authority, so trusting it trusts nothing else."""
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.datetime.now(datetime.UTC)
    subject = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, f"xrfcal {names[0]}"[:64])])
    made = (
        x509.CertificateBuilder(subject, subject, key.public_key(), x509.random_serial_number())
        .not_valid_before(now - datetime.timedelta(days=1))
        .not_valid_after(now + _LIFE)
        .add_extension(x509.SubjectAlternativeName(list(map(_general_name, dict.fromkeys(names)))), critical=False)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]), critical=False)
        .sign(key, hashes.SHA256())
    )
    pem = serialization.Encoding.PEM
    secret = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    with writing(path), scratch_beside(path) as scratch:
        scratch.touch(0o600)
        scratch.write_bytes(made.public_bytes(pem) + secret)
        rename_over(scratch, path)

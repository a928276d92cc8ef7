"""Keys for signing, made for the test."""

import datetime
import subprocess

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import pkcs12

KEY_PASSWORD = "口令 for the key"


def pfx(days=365, kind="rsa"):
    """A .pfx file whose certificate expires in so many days."""
    key = rsa.generate_private_key(65537, 2048) if kind == "rsa" else ec.generate_private_key(ec.SECP256R1())
    name, now = x509.Name.from_rfc4514_string("CN=甲计量所"), datetime.datetime.now(datetime.UTC)
    period = now - datetime.timedelta(400), now + datetime.timedelta(days)
    certificate = x509.CertificateBuilder(name, name, key.public_key(), 1, *period).sign(key, hashes.SHA256())
    encryption = serialization.BestAvailableEncryption(KEY_PASSWORD.encode())
    return pkcs12.serialize_key_and_certificates(b"lab", key, certificate, None, encryption)


def pdfsig(path):
    """What poppler says of a PDF's signatures. It asks no server about their certificates."""
    return subprocess.run(["pdfsig", "-nocert", "-no-ocsp", path], capture_output=True, check=False).stdout.decode()

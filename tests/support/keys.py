"""Keys for signing, made for the test."""

import datetime
import hmac
import subprocess

from asn1crypto import pkcs12 as structure
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import pkcs12
from oscrypto._pkcs12 import pkcs12_kdf

KEY_PASSWORD = "口令 for the key"
_USAGES = ("sign", "commit", "encipher", "data", "agree", "certify", "revoke", "only-in", "only-out")


def pfx(days=365, kind="rsa", usages="", purposes=()):
    """A .pfx file whose certificate expires in so many days."""
    key = rsa.generate_private_key(65537, 2048) if kind == "rsa" else ec.generate_private_key(ec.SECP256R1())
    name, now = x509.Name.from_rfc4514_string("CN=甲计量所"), datetime.datetime.now(datetime.UTC)
    period = now - datetime.timedelta(400), now + datetime.timedelta(days)
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, *period)
    if usages:
        builder = builder.add_extension(x509.KeyUsage(*(usage in usages for usage in _USAGES)), critical=True)
    if purposes:
        builder = builder.add_extension(x509.ExtendedKeyUsage(purposes), critical=False)
    certificate = builder.sign(key, hashes.SHA256())
    encryption = serialization.BestAvailableEncryption(KEY_PASSWORD.encode())
    return pkcs12.serialize_key_and_certificates(b"lab", key, certificate, None, encryption)


def joined(*files):
    """One .pfx file with the keys and certificates of all."""
    parts = structure.AuthenticatedSafe(
        [part for file in files for part in structure.Pfx.load(file).authenticated_safe]
    )
    whole = structure.Pfx.load(files[0])
    whole["auth_safe"] = {"content_type": "data", "content": parts.dump()}
    seal = whole["mac_data"]
    secret = pkcs12_kdf("sha256", KEY_PASSWORD.encode(), seal["mac_salt"].native, seal["iterations"].native, 32, 3)
    seal["mac"]["digest"] = hmac.digest(secret, parts.dump(), "sha256")
    return whole.dump(force=True)


def pdfsig(path):
    """What poppler says of a PDF's signatures. It asks no server about their certificates."""
    return subprocess.run(["pdfsig", "-nocert", "-no-ocsp", path], capture_output=True, check=False).stdout.decode()

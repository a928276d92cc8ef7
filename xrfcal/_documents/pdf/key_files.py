"""Find the key that may sign documents in a .pfx or .p12 file. A Chinese CA often puts a second in, for encryption."""

import datetime
import warnings
from collections.abc import Iterator
from contextlib import suppress

from asn1crypto import pkcs12 as structure
from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import load_der_private_key, pkcs12
from cryptography.x509.oid import ExtendedKeyUsageOID as Purpose

from ..._calibration.findings import error
from ..._common.errors import XrfcalError

Key = rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey
_FOR_DOCUMENTS = {
    Purpose.ANY_EXTENDED_KEY_USAGE,
    Purpose.EMAIL_PROTECTION,
    Purpose.CODE_SIGNING,
    x509.ObjectIdentifier("1.3.6.1.5.5.7.3.36"),  # document signing, RFC 9336
    x509.ObjectIdentifier("1.3.6.1.4.1.311.10.3.12"),  # Microsoft's
    x509.ObjectIdentifier("1.2.840.113583.1.1.5"),  # Adobe's
}


def key_for_documents(data: bytes, password: str) -> tuple[Key, x509.Certificate, list[x509.Certificate]]:
    """The file's best key for signing, its certificate, and the certificates that belong to none of its keys."""
    secret = password.encode() or None
    try:
        with warnings.catch_warnings(action="ignore"):  # of the BER encoding that Java and some CAs write
            first_key, first, more = pkcs12.load_key_and_certificates(data, secret)
    except UnsupportedAlgorithm as trouble:
        raise XrfcalError(error("pdf-failed.key-kind")) from trouble
    except ValueError as trouble:  # a wrong password can't be told from a file that is no key
        raise XrfcalError(error("pdf-failed.key-wrong")) from trouble
    certificates = [first, *more] if first else more
    keys = [key for key in (first_key, *_all_keys(data, secret)) if isinstance(key, Key)]
    pairs = [(key, certificate) for key in keys for certificate in certificates if _certifies(certificate, key)]
    if not pairs:
        raise XrfcalError(error("pdf-failed.key-kind"))
    usable = [(key, certificate) for key, certificate in pairs if _may_sign_documents(certificate)]
    if not usable:
        raise XrfcalError(error("pdf-failed.key-usage"))
    key, own = max(usable, key=lambda pair: _merit(pair[1]))
    paired = [certificate for _, certificate in pairs]
    return key, own, [certificate for certificate in certificates if certificate not in paired]


def _all_keys(data: bytes, password: bytes | None) -> Iterator[object]:
    """The keys in the file's unencrypted parts, where they normally stand. cryptography gives only the first."""
    with suppress(ValueError, TypeError):
        for part in structure.Pfx.load(data).authenticated_safe:
            if part["content_type"].native != "data":
                continue
            for bag in structure.SafeContents.load(part["content"].native):
                if bag["bag_id"].native == "pkcs8_shrouded_key_bag":
                    with suppress(ValueError, TypeError, UnsupportedAlgorithm):
                        yield load_der_private_key(bag["bag_value"].untag().dump(force=True), password)


def _certifies(certificate: x509.Certificate, key: Key) -> bool:
    with suppress(ValueError, UnsupportedAlgorithm):
        return certificate.public_key() == key.public_key()
    return False


def _usage(certificate: x509.Certificate) -> x509.KeyUsage | None:
    with suppress(x509.ExtensionNotFound):
        return certificate.extensions.get_extension_for_class(x509.KeyUsage).value
    return None


def _may_sign_documents(certificate: x509.Certificate) -> bool:
    """A certificate that states no usage allows any."""
    usage = _usage(certificate)
    if usage and not (usage.digital_signature or usage.content_commitment):
        return False
    try:
        purposes = set(certificate.extensions.get_extension_for_class(x509.ExtendedKeyUsage).value)
    except x509.ExtensionNotFound:
        return True
    identifies_a_person = Purpose.CLIENT_AUTH in purposes and Purpose.SERVER_AUTH not in purposes
    return identifies_a_person or bool(purposes & _FOR_DOCUMENTS)


def _merit(certificate: x509.Certificate) -> tuple[bool, bool, datetime.datetime]:
    """One that is in date comes first, then one for non-repudiation, then the one that lasts longest."""
    is_in_date = (
        certificate.not_valid_before_utc <= datetime.datetime.now(datetime.UTC) <= certificate.not_valid_after_utc
    )
    usage = _usage(certificate)
    return is_in_date, bool(usage and usage.content_commitment), certificate.not_valid_after_utc

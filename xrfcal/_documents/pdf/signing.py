"""Sign a PDF with the lab's own key, as PAdES, so that a customer's PDF reader can tell whether it was changed."""

import datetime
import io
import warnings
from dataclasses import dataclass, field
from typing import Any

from ..._calibration.findings import error
from ..._common.errors import XrfcalError


@dataclass(frozen=True)
class SigningKey:
    owner: str
    starts: datetime.datetime
    expires: datetime.datetime
    signer: Any = field(repr=False)

    @classmethod
    def of(cls, data: bytes, password: str) -> "SigningKey":
        """The key in a .pfx or .p12 file. Raises if the password is wrong, or the file holds no key that can sign."""
        from asn1crypto import keys, x509
        from cryptography.hazmat.primitives import serialization

        from . import key_files

        with warnings.catch_warnings():  # pyHanko imports algorithms that are deprecated, and that we never use
            warnings.simplefilter("ignore")
            from pyhanko.sign.signers import SimpleSigner
            from pyhanko_certvalidator.registry import SimpleCertificateStore

        key, own, others = key_files.key_for_documents(data, password)
        der = serialization.Encoding.DER
        certificate, *chain = (x509.Certificate.load(certificate.public_bytes(der)) for certificate in (own, *others))
        private = key.private_bytes(der, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
        store: Any = SimpleCertificateStore
        signer = SimpleSigner(certificate, keys.PrivateKeyInfo.load(private), store.from_certs(chain))
        name = certificate.subject.native
        owner = name.get("common_name") or name.get("organization_name") or certificate.subject.human_friendly
        owner = " ".join(owner) if isinstance(owner, list) else owner
        return cls(str(owner), own.not_valid_before_utc, own.not_valid_after_utc, signer)

    def require_in_date(self) -> None:
        if not self.starts <= datetime.datetime.now(datetime.UTC) <= self.expires:
            period = {"starts": self.starts.astimezone().date(), "expires": self.expires.astimezone().date()}
            raise XrfcalError(error("pdf-failed.key-expired", **period))

    def signed(self, pdf: bytes) -> bytes:
        """The PDF with a signature over all of it, which shows on no page."""
        from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
        from pyhanko.sign import fields, signers

        self.require_in_date()
        _let_pyhanko_know_the_time_zone()
        about = signers.PdfSignatureMetadata("Laboratory", "sha256", subfilter=fields.SigSeedSubFilter.PADES)
        try:
            made = signers.sign_pdf(IncrementalPdfFileWriter(io.BytesIO(pdf), strict=False), about, self.signer)
        except Exception as trouble:  # whatever it is, no unsigned PDF may take this one's place
            raise XrfcalError(error("pdf-failed.signing", cause=type(trouble).__name__)) from trouble
        return bytes(made.getvalue())


def _let_pyhanko_know_the_time_zone() -> None:
    """pyHanko asks tzlocal for the zone by name, which fails for one such as TZ=CST-8. It takes no other source."""
    import tzlocal

    try:
        with warnings.catch_warnings(action="ignore"):
            tzlocal.get_localzone()
    except (LookupError, ValueError):
        setattr(tzlocal, "get_localzone", lambda: datetime.datetime.now().astimezone().tzinfo)  # noqa: B010


def is_signed(pdf: bytes) -> bool:
    """Whether one of our PDFs has a signature. What a signature covers is never in a compressed part."""
    return b"/ByteRange" in pdf

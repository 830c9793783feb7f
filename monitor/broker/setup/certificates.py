"""Makes a broker's TLS certificate, and the authority that its computers trust."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from monitor.model.network_names import ip_address

# A small computer with no clock battery wakes up in 1970, and must still reach its station.
_VALID_FROM = datetime(1970, 1, 1, tzinfo=UTC)
_VALID_FOR = timedelta(days=20 * 365)


@dataclass(frozen=True)
class Certificates:
    """PEM. The authority's key is not kept, so nobody can ever sign another certificate with it."""

    authority: bytes
    broker: bytes
    broker_key: bytes


def make_certificates(hosts: Sequence[str]) -> Certificates:
    authority_key, broker_key = (ec.generate_private_key(ec.SECP256R1()) for _ in range(2))
    issuer = _name(f"Bedbeat authority {x509.random_serial_number() % 10**8}")

    def drafted(
        subject: x509.Name, key: ec.EllipticCurvePrivateKey, *, is_authority: bool
    ) -> x509.CertificateBuilder:
        return (
            x509.CertificateBuilder(issuer, subject, key.public_key(), x509.random_serial_number())
            .not_valid_before(_VALID_FROM)
            .not_valid_after(datetime.now(UTC) + _VALID_FOR)
            .add_extension(x509.BasicConstraints(is_authority, 0 if is_authority else None), critical=True)
            .add_extension(_key_usage(is_authority=is_authority), critical=True)
            .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
            .add_extension(
                x509.AuthorityKeyIdentifier.from_issuer_public_key(authority_key.public_key()), critical=False
            )
        )

    names = [
        x509.IPAddress(address) if (address := ip_address(host)) else x509.DNSName(host) for host in hosts
    ]
    authority = drafted(issuer, authority_key, is_authority=True)
    broker = (
        drafted(_name("Bedbeat broker"), broker_key, is_authority=False)
        .add_extension(x509.SubjectAlternativeName(names), critical=False)
        .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]), critical=False)
    )
    pem = serialization.Encoding.PEM
    return Certificates(
        authority.sign(authority_key, hashes.SHA256()).public_bytes(pem),
        broker.sign(authority_key, hashes.SHA256()).public_bytes(pem),
        broker_key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()),
    )


def _name(text: str) -> x509.Name:
    return x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, text)])


def _key_usage(*, is_authority: bool) -> x509.KeyUsage:
    return x509.KeyUsage(
        digital_signature=not is_authority,
        key_cert_sign=is_authority,
        crl_sign=is_authority,
        content_commitment=False,
        key_encipherment=False,
        data_encipherment=False,
        key_agreement=False,
        encipher_only=False,
        decipher_only=False,
    )

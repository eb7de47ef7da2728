"""Settings for Redis and mail, tried against real servers on loopback."""

import runpy
import ssl
from contextlib import closing
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address
from urllib.parse import quote

import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
from celery import Celery
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat
from django.core.exceptions import ImproperlyConfigured

from apps.engine.errors import InputError
from apps.jobs import broker, mail
from fmea_site import settings as package
from fmea_site.settings.environment import env
from tests.jobs.fixtures import Mailbox
from tests.loopback import free_port
from tests.needs import missing
from tests.system.services import Redis, Unavailable


@pytest.fixture
def certificate(tmp_path):
    """A file with a key and its self-signed certificate, for 127.0.0.1 only."""
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name.from_rfc4514_string("CN=test")
    names = x509.SubjectAlternativeName([x509.IPAddress(ip_address("127.0.0.1"))])
    signed = (
        x509.CertificateBuilder(name, name, key.public_key(), 1, now, now + timedelta(days=1))
        .add_extension(names, False)
        .sign(key, hashes.SHA256())
    )
    private = key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())
    (tmp_path / "server.pem").write_bytes(private + signed.public_bytes(Encoding.PEM))
    return str(tmp_path / "server.pem")


@pytest.fixture
def configure(monkeypatch, settings):
    """`configure("mail", EMAIL_URL=...)` reads that module of the settings again."""

    def read(module, **variables):
        for name, value in variables.items():
            monkeypatch.setenv(name, value)
        for name, value in runpy.run_path(f"{package.__path__[0]}/{module}.py").items():
            if name.isupper() and name[0] != "_":
                setattr(settings, name, value)

    return read


def test_a_setting_may_start_with_a_dollar_sign(monkeypatch):
    monkeypatch.setenv("FMEA_SECRET_KEY", "$PATH")
    assert env.str("FMEA_SECRET_KEY", "") == "$PATH"


def test_rediss_checks_the_certificate_and_its_name(certificate, configure, settings):
    port = free_port()
    tls = f"--tls-port {port} --tls-auth-clients no".split()
    try:
        server = Redis(*tls, "--tls-cert-file", certificate, "--tls-key-file", certificate)
    except Unavailable as error:
        missing(str(error))

    def celery_connects():
        with Celery(set_as_current=False, fixups=[]) as app:
            app.config_from_object(settings.CELERY)
            try:
                with app.connection_for_write() as line:
                    return bool(line.connect())
            except Exception as error:
                assert "certificate" in str(error)
                return False

    with closing(server):
        for address, trusted in [
            (f"127.0.0.1:{port}/0", False),
            (f"localhost:{port}/0?ssl_ca_certs={certificate}", False),
            (f"127.0.0.1:{port}/0?ssl_ca_certs={certificate}", True),
            (f"127.0.0.1:{port}/0?ssl_cert_reqs=CERT_NONE", True),
        ]:
            configure("background", REDIS_URL=f"rediss://{address}")
            assert (broker.answers(), celery_connects()) == (trusted, trusted), address


@pytest.mark.parametrize(
    ("url", "port", "tls_from_the_start"),
    [("smtps://h:465", 465, True), ("smtps://h", 587, False), ("smtp+ssl://h", 465, True)],
)
def test_port_465_speaks_tls_from_the_start(configure, settings, url, port, tls_from_the_start):
    configure("mail", EMAIL_URL=url)
    assert (port, tls_from_the_start) == (settings.EMAIL_PORT, settings.EMAIL_USE_SSL)
    assert tls_from_the_start != settings.EMAIL_USE_TLS


def test_a_sender_that_cannot_work_is_refused_at_the_start(configure):
    with pytest.raises(ImproperlyConfigured, match="FMEA_MAIL_FROM"):
        configure("mail", EMAIL_URL="smtp://h", FMEA_MAIL_FROM="Quality team")


@pytest.mark.parametrize("left_out", ["PLAIN", "LOGIN"])
def test_a_test_mail_with_a_comma_and_a_password_beyond_ascii(
    certificate, configure, monkeypatch, left_out
):
    def sign_in(server, session, envelope, mechanism, given):
        return AuthResult(success=given.password.decode() == "grün€", handled=False)

    tls, mailbox = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), Mailbox()
    tls.load_cert_chain(certificate)
    options = {"authenticator": sign_in, "auth_exclude_mechanism": [left_out], "tls_context": tls}
    server = Controller(mailbox, "127.0.0.1", mailbox.port, server_hostname="test", **options)
    monkeypatch.setenv("SSL_CERT_FILE", certificate)
    url = f"smtp+tls://fmea:{{}}@127.0.0.1:{mailbox.port}"
    server.start()
    try:
        configure("mail", EMAIL_URL=url.format(quote("blau€")))
        with pytest.raises(InputError, match=r"the password.*SMTPAuthenticationError"):
            mail.send_test("lead@example.org")
        configure("mail", EMAIL_URL=f"smtp+ssl://127.0.0.1:{mailbox.port}")
        with pytest.raises(InputError, match=r"write smtp\+tls://"):
            mail.send_test("lead@example.org")
        sender = "Qualität, Werk 2 <fmea@example.org>"
        configure("mail", EMAIL_URL=url.format(quote("grün€")), FMEA_MAIL_FROM=sender)
        mail.send_test("lead@example.org")
    finally:
        server.stop()
    (address,) = mailbox.messages[0]["From"].addresses
    assert (address.display_name, address.addr_spec) == ("Qualität, Werk 2", "fmea@example.org")

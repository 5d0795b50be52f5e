"""Kafka behind TLS, SCRAM and ACLs, and Redis behind TLS and a password. Each makes its own authority, `ca_file`."""

import shutil
import ssl
from pathlib import Path
from urllib.parse import quote

import trustme
from cryptography.hazmat.primitives import serialization as form

from gridsettle_local.kafka_node import KafkaNode
from gridsettle_local.processes import LOOPBACK
from gridsettle_local.redis_server import RedisServer

MECHANISM = "SCRAM-SHA-512"
ADMIN, ADMIN_PASSWORD = "admin", "admin-test-password"


def issue_certificate(folder):
    """Write `server.pem` (key and chain) and `ca.pem`, and return the latter."""
    folder.mkdir(parents=True, exist_ok=True)
    authority = trustme.CA()
    certificate = authority.issue_cert(LOOPBACK, "localhost")
    # Java reads only PKCS#8 keys, and trustme writes OpenSSL's older form.
    key = form.load_pem_private_key(certificate.private_key_pem.bytes(), None)
    pkcs8 = key.private_bytes(form.Encoding.PEM, form.PrivateFormat.PKCS8, form.NoEncryption())
    (folder / "server.pem").write_bytes(pkcs8 + b"".join(pem.bytes() for pem in certificate.cert_chain_pems))
    authority.cert_pem.write_to_path(folder / "ca.pem")
    return folder / "ca.pem"


class SecuredKafka(KafkaNode):
    """`users` maps names to passwords (without commas or quotes). With `acls`, only ADMIN may act until granted."""

    def __init__(self, folder, log, users=None, acls=False):
        super().__init__(folder, log)
        self.users = {ADMIN: ADMIN_PASSWORD, **(users or {})}
        self.acls = acls
        self.ca_file = issue_certificate(self.folder)

    def settings(self):
        login = (
            "org.apache.kafka.common.security.scram.ScramLoginModule required "
            f'username="{ADMIN}" password="{self.users[ADMIN]}";'
        )
        secured = {
            "listener.security.protocol.map": "CLIENT:SASL_SSL,CONTROLLER:PLAINTEXT",
            "ssl.keystore.type": "PEM",
            "ssl.keystore.location": "server.pem",
            "ssl.truststore.type": "PEM",
            "ssl.truststore.location": "ca.pem",
            "sasl.enabled.mechanisms": f"{MECHANISM},PLAIN",
            "listener.name.client.plain.sasl.jaas.config": (
                f'org.apache.kafka.common.security.plain.PlainLoginModule required user_{ADMIN}="{self.users[ADMIN]}";'
            ),
            "sasl.mechanism.inter.broker.protocol": MECHANISM,
            f"listener.name.client.{MECHANISM.lower()}.sasl.jaas.config": login,
        }
        if self.acls:
            secured["authorizer.class.name"] = "org.apache.kafka.metadata.authorizer.StandardAuthorizer"
            # The broker reaches its own controller without a name; the clients' listener admits no one so.
            secured["super.users"] = f"User:{ADMIN};User:ANONYMOUS"
        return super().settings() | secured

    def format_arguments(self):
        users = [f"--add-scram={MECHANISM}=[name={name},password={secret}]" for name, secret in self.users.items()]
        return super().format_arguments() + users

    def aiokafka_options(self, user=ADMIN):
        return {
            "bootstrap_servers": self.bootstrap,
            "security_protocol": "SASL_SSL",
            "ssl_context": ssl.create_default_context(cafile=self.ca_file),
            "sasl_mechanism": MECHANISM,
            "sasl_plain_username": user,
            "sasl_plain_password": self.users[user],
        }

    def confluent_options(self, user=ADMIN):
        return {
            "bootstrap.servers": self.bootstrap,
            "security.protocol": "SASL_SSL",
            "ssl.ca.location": str(self.ca_file),
            "sasl.mechanism": MECHANISM,
            "sasl.username": user,
            "sasl.password": self.users[user],
        }


class SecuredRedis(RedisServer):
    """`url` holds the password and, with TLS, the authority's file: `redis.from_url(server.url)` connects."""

    def __init__(self, folder, log, password, tls=True):
        super().__init__(folder, log)
        self.password, self.tls = password, tls
        self.ca_file = issue_certificate(self.folder) if tls else None

    @property
    def url(self):
        address = f":{quote(self.password, safe='')}@{LOOPBACK}:{self.port}/0"
        return f"rediss://{address}?ssl_ca_certs={quote(str(self.ca_file))}" if self.tls else f"redis://{address}"

    def program(self):
        if not self.tls:
            return super().program()
        found = shutil.which("redis-server")
        if found is None:
            raise RuntimeError("The bundled Redis has no TLS: install the system's, as `apt-get install redis-server`.")
        return Path(found)

    def settings(self):
        escaped = "".join(f"\\x{byte:02x}" for byte in self.password.encode())
        secured = {"requirepass": f'"{escaped}"'}
        if self.tls:
            secured |= {
                "port": 0,
                "tls-port": self.port,
                "tls-cert-file": "server.pem",
                "tls-key-file": "server.pem",
                "tls-auth-clients": "no",
            }
        return super().settings() | secured

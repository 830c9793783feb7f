"""A computer's account: its password as Mosquitto stores it, its access rules and its own settings."""

import base64
import hashlib
import secrets
from dataclasses import dataclass
from typing import Literal

from monitor.broker.messages.topics import ANY, Topics
from monitor.model.network_names import account_name

Role = Literal["bedside", "station", "viewer", "nameless-viewer"]

_HASH_ROUNDS = 101  # Mosquitto's own; passwords of 192 random bits need no more
_BED_EXAMPLE = """
# Add this room's beds here, or in the window with Ctrl+D. Name each as the whole ward knows it.
# [[bed]]
# name = "12A"
#
# [[bed.device]]
# type = "emfit"
# port = "COM3"
"""
_MORE_SETTINGS: dict[Role, str] = {
    "bedside": _BED_EXAMPLE,
    "station": "",
    "viewer": "view_only = true\n",
    "nameless-viewer": "view_only = true\nnames = false\n",
}


@dataclass(frozen=True)
class Account:
    ward: str
    computer: str
    role: Role

    @property
    def name(self) -> str:
        return account_name(self.ward, self.computer)

    @property
    def settings_name(self) -> str:
        return "ward.toml" if self.role == "bedside" else "station.toml"

    def password_line(self, password: str) -> str:
        salt = secrets.token_bytes(12)
        digest = hashlib.pbkdf2_hmac("sha512", password.encode(), salt, _HASH_ROUNDS)
        stored = b"$".join(map(base64.b64encode, (salt, digest))).decode()
        return f"{self.name}:$7${_HASH_ROUNDS}${stored}\n"

    def access_rules(self) -> str:
        topics, me = Topics(self.ward), self.computer
        if self.role == "bedside":
            writes = [topics.under("bedsides", me, "#")]
            reads = [topics.echo("bedsides", me), topics.watch(ANY)]
            reads += [topics.commands(ANY, me), topics.questions(ANY, me)]
        elif self.role == "nameless-viewer":  # it may ask nothing, since the history names patients
            writes = [topics.echo("stations", me), topics.watch(me)]
            reads = [topics.echo("stations", me), topics.roster(ANY), topics.nameless_status(ANY)]
            reads += [topics.under("bedsides", ANY, "traces/+")]
        else:
            writes = [topics.echo("stations", me), topics.watch(me), topics.questions(me, ANY)]
            writes += [topics.commands(me, ANY)] if self.role == "station" else []
            reads = [topics.echo("stations", me), topics.roster(ANY), topics.status(ANY)]
            reads += [topics.under("bedsides", ANY, "traces/+"), topics.answers(ANY, me)]
        rules = [*(f"topic write {topic}" for topic in writes), *(f"topic read {topic}" for topic in reads)]
        return "\n".join(["", f"user {self.name}", *rules, ""])

    def settings(self, host: str, port: int) -> str:
        text = (
            f'[ward]\nname = "{self.ward}"\n\n[broker]\nhost = "{host}"\nport = {port}\n'
            f'ward = "{self.ward}"\ncomputer = "{self.computer}"\n'
            'password_file = "password"\nca_file = "ca.crt"\n'
        )
        return text + _MORE_SETTINGS[self.role]

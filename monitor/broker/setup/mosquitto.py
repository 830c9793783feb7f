"""Writes a Mosquitto set-up with every computer's settings, and adds and removes computers later."""

import getpass
import json
import re
import secrets
import shutil
import tempfile
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from monitor.broker.bedside_list import write_bedside_list
from monitor.broker.messages.topics import NO_COMPUTER, ROOT, Topics
from monitor.broker.messages.validation import LARGEST_MESSAGE
from monitor.broker.setup.accounts import Account
from monitor.broker.setup.certificates import make_certificates
from monitor.model.network_names import IDENTIFIER, account_name, is_loopback
from storage.errors import SetupError
from storage.new_file import replace_file

SYSTEM_FOLDER = "/etc/mosquitto"
"""Ubuntu's AppArmor lets Mosquitto read the files directly in this, and write only its usual database."""
_SYSTEM_DATABASE_FOLDER = "/var/lib/mosquitto"


def write_setup(
    folder: Path,
    hosts: Sequence[str],
    port: int,
    accounts: Sequence[Account],
    installed_at: str | None = None,
) -> None:
    """It appears whole or not at all. `installed_at` is where the broker's computer will keep `broker/`."""
    folder = folder.resolve()
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise SetupError(f"{folder} exists already. Choose a new folder, or use 'bedbeat broker add'.")
    if not (installed_at or str(folder)).isprintable():
        raise SetupError("Mosquitto cannot use a path with control characters. Choose another folder.")
    folder.parent.mkdir(parents=True, exist_ok=True)
    draft = Path(tempfile.mkdtemp(prefix=".bedbeat-", dir=folder.parent))
    try:
        certificates = make_certificates(hosts)
        for name, data in {
            "setup.json": json.dumps({"host": hosts[0], "port": port}).encode(),
            "broker/mosquitto.conf": _configuration(hosts, port, folder, installed_at).encode(),
            "broker/ca.crt": certificates.authority,
            "broker/broker.crt": certificates.broker,
            "broker/broker.key": certificates.broker_key,
            "broker/passwords": b"",
            "broker/access": b"# Whatever is not allowed here is refused.\n",
        }.items():
            replace_file(draft / name, data)
        add_computers(draft, accounts)
        for child in draft.iterdir() if folder.exists() else ():
            child.rename(folder / child.name)
        if not folder.exists():
            draft.rename(folder)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def settings_path(folder: Path, account: Account) -> Path:
    return folder / "computers" / account.ward / account.computer / account.settings_name


def add_computers(folder: Path, accounts: Sequence[Account]) -> None:
    """Existing accounts, and rules that were added by hand, stay as they are."""
    host, port, passwords, access = _read(folder)
    taken = {line.partition(":")[0] for line in passwords.splitlines()}
    counts = Counter(account.name for account in accounts)
    for account in accounts:
        if account.name in taken or counts[account.name] > 1:
            raise SetupError(f"Ward {account.ward} would have two computers {account.computer}. Rename one.")
        if account.computer == NO_COMPUTER:
            raise SetupError(f"Bedbeat keeps the name {NO_COMPUTER} for itself. Choose another.")
        if (own := settings_path(folder, account).parent).exists():
            raise SetupError(f"{own} exists already. Move it away, or choose another name.")
    authority = (folder / "broker/ca.crt").read_bytes()
    for account in accounts:
        path, password = settings_path(folder, account), secrets.token_urlsafe(24)
        replace_file(path, account.settings(host, port).encode())
        replace_file(path.with_name("password"), f"{password}\n".encode())
        replace_file(path.with_name("ca.crt"), authority)
        passwords += account.password_line(password)
        access = access.replace(_removal_rule(account.name), "") + account.access_rules()
    _save(folder, passwords, access)


def remove_account(folder: Path, name: str) -> None:
    """The computer's own folder stays, since it may hold recordings."""
    _, _, passwords, access = _read(folder)
    passwords, found = re.subn(rf"(?m)^{re.escape(name)}:.*\n", "", passwords)
    if not found:
        raise SetupError(f"{folder} has no account {name}. See the names in {folder / 'broker/passwords'}.")
    was_bedside = name in _bedsides(access)
    access = re.sub(rf"(?m)^\n?user {re.escape(name)}\n(?:(?!user |pattern |\n*user ).*\n)*", "", access)
    _save(folder, passwords, access + (_removal_rule(name) if was_bedside else ""))


def _removal_rule(account: str) -> str:
    """It tells running stations to stop missing this bedside."""
    ward, _, computer = account.partition(".")
    return f"pattern readwrite {Topics(ward).removed(computer, '%u')}\n"


def _bedsides(access: str) -> list[str]:
    """Their accounts' names, read from the rules, which a set-up of any age has."""
    rule = rf"(?m)^topic write {ROOT}/({IDENTIFIER})/bedsides/({IDENTIFIER})/#$"
    return [account_name(*found) for found in re.findall(rule, access)]


def _read(folder: Path) -> tuple[str, int, str, str]:
    try:
        address = json.loads((folder / "setup.json").read_bytes())
        texts = [(folder / "broker" / name).read_text("utf-8") for name in ("passwords", "access")]
        passwords, access = (text if text.endswith("\n") or not text else text + "\n" for text in texts)
        return str(address["host"]), int(address["port"]), passwords, access
    except (FileNotFoundError, NotADirectoryError, ValueError, LookupError, TypeError) as error:
        raise SetupError(
            f"{folder} is not a set-up. Name the folder that 'bedbeat broker setup' wrote."
        ) from error


def _save(folder: Path, passwords: str, access: str) -> None:
    replace_file(folder / "broker/access", access.encode())
    replace_file(folder / "broker/passwords", passwords.encode())
    bedsides = [account.partition(".") for account in _bedsides(access)]
    for station in (path.parent for path in folder.glob("computers/*/*/station.toml")):
        write_bedside_list(
            station, (computer for ward, _, computer in bedsides if ward == station.parent.name)
        )


def _configuration(hosts: Sequence[str], port: int, folder: Path, installed_at: str | None) -> str:
    place = (installed_at or str(folder / "broker")).rstrip("/\\")
    only_here = f" {hosts[0]}" if all(map(is_loopback, hosts)) else ""
    return f"""\
# Started by root, Mosquitto becomes this user, who must own these files.
user {"mosquitto" if installed_at else getpass.getuser()}

listener {port}{only_here}
certfile {place}/broker.crt
keyfile {place}/broker.key
tls_version tlsv1.2

allow_anonymous false
password_file {place}/passwords
acl_file {place}/access

# Only the bedsides' lists of beds are kept, so that a bedside which stays away is missed.
persistence true
persistence_location {_SYSTEM_DATABASE_FOLDER if place.startswith(SYSTEM_FOLDER) else place}/
autosave_interval 60
check_retain_source true

max_packet_size {2 * LARGEST_MESSAGE}
set_tcp_nodelay true
"""

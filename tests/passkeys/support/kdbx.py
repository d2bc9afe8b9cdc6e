"""Writes a KeePass database as KeePassXC keeps passkeys in one, with pykeepass."""

import json
import sys

from pykeepass import create_database

job = json.load(sys.stdin)
database = create_database(job["path"], password=job["password"])
for title, attributes in job["entries"].items():
    entry = database.add_entry(database.root_group, title, "someone", "a password")
    for name, value in attributes.items():
        entry.set_custom_property(f"KPEX_PASSKEY_{name}", value, protect=True)
database.save()

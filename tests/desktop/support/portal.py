"""portal.py NAME INTERFACE: owns a name on the session bus, with one interface and its version."""

import sys

from gi.repository import Gio, GLib

name, interface = sys.argv[1:]
description = f'<node><interface name="{interface}"><property name="version" type="u" access="read"/></interface></node>'
bus = Gio.bus_get_sync(Gio.BusType.SESSION)
bus.register_object(
    "/" + name.lower().replace(".", "/"),
    Gio.DBusNodeInfo.new_for_xml(description).interfaces[0],
    None,
    lambda *_: GLib.Variant("u", 1),
    None,
)
Gio.bus_own_name_on_connection(bus, name, Gio.BusNameOwnerFlags.NONE, lambda *_: print("ready", flush=True), None)
GLib.MainLoop().run()

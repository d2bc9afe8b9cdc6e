"""Stands for polkitd on a bus. The file named by its argument says how it answers:
"yes" or "no" to a challenge, or "unasked" to let everyone through, as it does for root."""

import sys
from pathlib import Path

from gi.repository import Gio, GLib

INTERFACE = """<node><interface name="org.freedesktop.PolicyKit1.Authority"><method name="CheckAuthorization">
<arg type="(sa{sv})"/><arg type="s"/><arg type="a{ss}"/><arg type="u"/><arg type="s"/>
<arg type="(bba{ss})" direction="out"/></method></interface></node>"""


def check(_bus, _sender, _path, _interface, _method, arguments, call):
    _subject, action, _details, may_ask, _cancellation = arguments.unpack()
    mood = Path(sys.argv[1]).read_text()
    if may_ask:
        print("asked", action, flush=True)
    authorized = mood == "unasked" or (bool(may_ask) and mood == "yes")
    call.return_value(GLib.Variant("((bba{ss}))", ((authorized, not authorized and not may_ask, {}),)))


bus = Gio.bus_get_sync(Gio.BusType.SESSION)
bus.register_object("/org/freedesktop/PolicyKit1/Authority", Gio.DBusNodeInfo.new_for_xml(INTERFACE).interfaces[0], check)
Gio.bus_own_name_on_connection(bus, "org.freedesktop.PolicyKit1", 0, lambda *_: print("ready", flush=True))
GLib.MainLoop().run()

"""A polkit agent for one process, which answers "yes" or "no" in the person's place."""

import sys

from gi.repository import Gio, GLib

pid, answer = int(sys.argv[1]), sys.argv[2]
INTERFACE = """<node><interface name="org.freedesktop.PolicyKit1.AuthenticationAgent"><method name="BeginAuthentication">
<arg type="s"/><arg type="s"/><arg type="s"/><arg type="a{ss}"/><arg type="s"/><arg type="a(sa{sv})"/>
</method></interface></node>"""
bus = Gio.bus_get_sync(Gio.BusType.SYSTEM)


def authority(method, signature, *arguments):
    name = "org.freedesktop.PolicyKit1"
    path = "/org/freedesktop/PolicyKit1/Authority"
    bus.call_sync(name, path, f"{name}.Authority", method, GLib.Variant(signature, arguments), None, 0, -1)


def begin(_bus, _sender, _path, _interface, _method, arguments, call):
    _action, message, _icon, _details, cookie, [(kind, who)] = arguments.unpack()
    print(f"asked {who['uid']}: {message}", flush=True)
    if answer == "yes":
        authority("AuthenticationAgentResponse", "(s(sa{sv}))", cookie, (kind, {"uid": GLib.Variant("u", who["uid"])}))
    call.return_value(None)


bus.register_object("/agent", Gio.DBusNodeInfo.new_for_xml(INTERFACE).interfaces[0], begin)
subject = ("unix-process", {"pid": GLib.Variant("u", pid), "start-time": GLib.Variant("t", 0)})
authority("RegisterAuthenticationAgent", "((sa{sv})ss)", subject, "C", "/agent")
print("ready", flush=True)
GLib.MainLoop().run()

"""A window to drag one file out of, as a file manager would offer it."""

import pathlib
import sys

import gi

gi.require_version("Gtk", "3.0")
gi.require_version("Gdk", "3.0")
from gi.repository import Gdk, Gtk

uri = pathlib.Path(sys.argv[1]).as_uri()
button = Gtk.Button(label="File")
button.drag_source_set(Gdk.ModifierType.BUTTON1_MASK, None, Gdk.DragAction.COPY)
button.drag_source_add_uri_targets()
button.connect("drag-data-get", lambda _button, _context, data, _info, _time: data.set_uris([uri]))
window = Gtk.Window(title="Drag source", child=button)
window.move(0, 0)
window.show_all()
Gtk.main()

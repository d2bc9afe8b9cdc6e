import { test } from "node:test";
import { keyring } from "../cli/support/keyring.js";
import { screen } from "../support/screen.js";
import { application } from "../support/window.js";

test("the window unlocks through a keyring that has restarted since", async (t) => {
  const ring = await keyring(t);
  const me = ring.person();
  await me.card("Everyday");
  const desktop = await screen(t, { env: { DBUS_SESSION_BUS_ADDRESS: me.env.DBUS_SESSION_BUS_ADDRESS } });
  const { manager } = await application(t, me, desktop);
  await manager.sees("Everyday");
  await manager.click("Lock");
  await manager.sees("Cardcase is locked");

  await ring.stop();
  await ring.launch();
  await manager.click("Unlock");
  await manager.sees("Everyday");
});

// The person at the real picker.
import { until } from "../../../support/process.js";
import { PICKER } from "../../../support/screen.js";

/** Waits for the picker with this heading, gives the passphrase if it asks, and presses the button. */
export async function approve({ picker, desktop }, heading, button) {
  await desktop.focused(PICKER);
  await picker.sees(heading);
  await until(`“${button}”`, async () => {
    if (await picker.can("Passphrase")) await picker.fill({ Passphrase: "correct horse" });
    return picker.can(button);
  });
  await picker.click(button);
  await desktop.gone(PICKER);
}

export const save = (world) => approve(world, "Save a passkey for", "Save passkey");
export const signIn = (world) => approve(world, "Sign in to", "Sign in");

// The browser's own virtual authenticator, which stands for a security key or a phone.
import { inFirefox } from "../../../support/browser.js";
import { atEnd } from "../../../support/process.js";

/**
 * Plugs one in for this tab, until the test ends. `count` says how many passkeys it holds. In Chromium,
 * one that is `untouched` leaves a request waiting.
 */
export async function virtualKey(t, tab, name, { transport = "usb", untouched = false } = {}) {
  return name === "firefox" ? inGecko(t, tab.browser(), transport) : inChromium(t, tab, transport, untouched);
}

async function inChromium(t, tab, transport, untouched) {
  const session = await tab.createCDPSession();
  await session.send("WebAuthn.enable");
  const options = {
    protocol: "ctap2",
    ctap2Version: "ctap2_1",
    transport,
    hasResidentKey: true,
    hasUserVerification: true,
    isUserVerified: true,
    hasPrf: true,
    automaticPresenceSimulation: !untouched,
    defaultBackupEligibility: true,
    defaultBackupState: true,
  };
  const key = await session.send("WebAuthn.addVirtualAuthenticator", { options });
  atEnd(t, () => session.send("WebAuthn.disable").catch(() => {}));
  return {
    count: async () => (await session.send("WebAuthn.getCredentials", key)).credentials.length,
  };
}

async function inGecko(t, firefox, transport) {
  const call = (code) =>
    inFirefox(firefox, `Cc["@mozilla.org/webauthn/service;1"].getService(Ci.nsIWebAuthnService).${code}`);
  const useVirtual = (on) =>
    inFirefox(
      firefox,
      `Services.prefs.setBoolPref("security.webauth.webauthn_enable_softtoken", ${on});
       Services.prefs.setBoolPref("security.webauth.webauthn_enable_usbtoken", ${!on})`,
    );
  await useVirtual(true);
  const id = JSON.stringify(
    await call(`addVirtualAuthenticator("ctap2_1", "${transport}", true, true, true, true)`),
  );
  atEnd(t, () => call(`removeVirtualAuthenticator(${id})`).then(() => useVirtual(false)));
  return { count: () => call(`getCredentials(${id}).length`) };
}

import type { Shortcut } from "../../shortcuts";

export const help = {
  topics: [
    [
      "Signing in with a passkey",
      "Switch passkeys on under Get started. In a site’s security settings, choose to add a passkey, and Cardcase opens to save it. Next time, choose to sign in with a passkey.",
    ],
    [
      "Signing in with a card",
      "Where a site takes Information Cards, its sign-in button opens Cardcase. You see who asks and exactly what would be sent, and nothing goes until you press Send.",
    ],
    [
      "If nothing opens",
      "Get started shows whether your browser’s extension has answered. Its toolbar button shows whether the site has been left to the browser. A site that you blocked opens nothing: see Sites.",
    ],
    [
      "Keeping your accounts safe",
      "Your cards and passkeys are the only key to your accounts, and nobody can recover them for you. Set up sync or make a backup in Settings, and keep its recovery code or passphrase somewhere else.",
    ],
  ] satisfies [string, string][],
  shortcuts: "Shortcuts",
  does: {
    send: "Send, when a site asks",
    search: "Search",
    new: "New card",
    lock: "Lock",
    close: "Close the window",
    quit: "Quit",
  } satisfies Record<Shortcut, string>,
  about: "About",
  version: (version: string) => `Cardcase ${version}`,
  aboutBody:
    "Free software, under the MIT or Apache 2.0 licence. It has no server, and tells nobody how you use it. The manual comes with it, and “cardcase --help” lists the commands.",
};

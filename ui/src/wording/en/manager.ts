import { quoted } from "../../inert";
import { count } from "./count";

export const manager = {
  menu: {
    label: "Sections",
    start: "Get started",
    cards: "Cards",
    passkeys: "Passkeys",
    history: "History",
    sites: "Sites",
    sync: "Sync",
    deleted: "Recently deleted",
    settings: "Settings",
    help: "Help",
    lock: "Lock",
    undo: "Undo",
    dismiss: "Dismiss",
  },

  afresh: {
    link: "Can’t get in?",
    body: "Without their passphrase or key, nobody can open these cards. You can start afresh and restore a backup. The old file is kept in Cardcase’s folder, under another name.",
    confirm: "Start afresh",
  },

  lost: {
    deleted: "Your vault was deleted",
    replaced: "Your vault was replaced",
    deletedBody: "The file that holds your cards is no longer in Cardcase’s folder.",
    replacedBody: "Another file has taken the place of the one that holds your cards.",
    rescued: "Cardcase has saved a copy of yours:",
    notRescued: "Cardcase has no copy of it. Put the file back, or start afresh and restore a backup.",
    inPicker: "Open Cardcase to put this right. The site will wait.",
    putBack: "Put my cards back",
    accept: "Use the file that is there now",
    lookAgain: "I have put it back",
    afresh: "Start with no cards",
  },

  cards: {
    add: "New card",
    open: "Import…",
    export: "Export…",
    search: "Search cards",
    emptyTitle: "No cards yet",
    emptyBody:
      "A card signs you in without a password, and tells a site only what you approve. Make one, or drop a card file here.",
    backupDue:
      "Some of your cards or accounts are in no backup. Without one, losing this computer loses them.",
    setUpSync: "Set up sync",
    back: "All cards",
    edit: "Edit",
    rename: "Rename",
    restyleTitle: "Name and colour",
    sort: "Sort by",
    sorts: { added: "Oldest first", newest: "Newest first", name: "Name", issuer: "Issuer" },
    asList: "List",
    setPin: "Set a PIN",
    changePin: "Change PIN",
    remove: "Delete",
    nothingOnCard: "Nothing yet. It can still sign you in at sites that ask only for an ID.",
    accounts: "Accounts",
    noAccounts: "This card has not been used anywhere yet.",
    since: (day: string) => `since ${day}`,
  },

  issuerFacts: {
    claims: "It can vouch for",
    contacts: "When used, it contacts",
    private: (hosts: string) =>
      `It contacts ${hosts}, on this computer or your own network. Keep it only if you expect that.`,
    information: "From the issuer",
    expires: "Expires",
    learnsSites: "The issuer is told each site where you use this card.",
    learnsNothing: "The issuer is not told where you use this card, unless the picker says so.",
    issuer: "Issuer",
    version: "Version",
    endpoints: "Token services",
  },

  pin: {
    title: "Card PIN",
    body: "The PIN is asked for each time the card is used. If you forget it, the card is lost, and its accounts with it.",
    current: "Current PIN",
    fresh: "New PIN",
    remove: "Remove PIN",
    saved: "The PIN is set.",
    removed: "The PIN is removed.",
  },

  deleting: {
    title: (name: string) => `Delete ${quoted(name)}?`,
    costs: (accounts: number) =>
      `You would lose ${count(accounts, "account")}. No other card can sign in to:`,
    costsNothing: "It has not been used at any site that Cardcase knows of.",
    confirm: "Delete card",
    done: (name: string) => `${quoted(name)} was deleted.`,
  },

  history: {
    intro: "What you told whom.",
    search: "Search sites, cards and values",
    saveCsv: "Save as CSV…",
    saveJson: "Save as JSON…",
    saveTitle: "Save history",
    emptyTitle: "Nothing sent yet",
    emptyBody: "Each sign-in will be listed here, with exactly what was sent.",
    none: "Nothing has been sent.",
    with: (card: string) => `with ${quoted(card)}`,
    behindPin: "Behind the card’s PIN",
  },

  sites: {
    search: "Search sites",
    emptyTitle: "No sites yet",
    emptyBody: "Sites appear here once you have signed in to them.",
    back: "All sites",
    visits: (visits: number, last: string | null) =>
      count(visits, "sign-in") + (last ? `, last on ${last}` : ""),
    blocked: "Blocked",
    isBlocked: "This site is blocked. No card can be sent to it.",
    block: "Block",
    unblock: "Unblock",
    forget: "Forget",
    accounts: "Your accounts here",
    noAccounts: "No card has an account here.",
    since: (day: string | null) =>
      `${day ? `First used on ${day}. ` : ""}It stays the same when the site’s certificate changes.`,
    byIssuer: "Made by the card’s issuer. History shows it.",
    organisation: "Run by",
    identifier: "Full identifier",
    rules: "How the ID was made",
    newRules: "How IDs are made for cards new to this site",
    defaultRules: "As in Settings",
    forgetTitle: (site: string) => `Forget ${site}?`,
    forgetBody:
      "Cardcase will delete this site’s history, and its record of which ID each card has there. If the site’s certificate has changed since your first visit, your cards may then not find their accounts. Passkeys stay. This cannot be undone.",
    forgotten: (site: string) => `${site} is forgotten.`,
  },

  start: {
    title: "Welcome to Cardcase",
    intro:
      "Sign in with a passkey or a card instead of a password. Each site gets a key of its own, and only what you approve.",
    done: "Done",
    card: "Make a card",
    cardBody: "A card holds your passkeys, and the details that you choose to share. A name is enough.",
    browser: "Connect your browser",
    browserBody: "This lets a site’s sign-in button open Cardcase.",
    connect: "Connect browsers",
    extension: "Now add the extension",
    chromium:
      "Chrome, Chromium, Edge or Brave: open Extensions, switch on Developer mode, choose Load unpacked and pick",
    firefox:
      "Firefox: open about:debugging, choose This Firefox, then Load Temporary Add-on, and pick manifest.json in",
    copy: "Copy",
    copied: "Copied",
    copyLabel: (browser: string) => `Copy the folder’s path for ${browser}`,
    open: "Open",
    openLabel: (browser: string) => `Open the folder for ${browser}`,
    answered: (browser: string, time: string) =>
      `The extension in ${quoted(browser)} last answered on ${time}.`,
    waiting:
      "No browser’s extension has answered yet. If your browser is open, restart it or add the extension.",
    demo: "Try it out",
    demoBody: "A small practice site that runs on this computer.",
    openDemo: "Open the demo site",
    demoAt: "If no browser came up, go to",
    backup: "Keep it all safe",
    backupBody:
      "Your cards are the only key to your accounts. Choose a folder that is copied off this computer, and Cardcase keeps them there.",
    haveBackup: "Coming from another computer?",
  },

  findings: {
    connected: (browser: string) => `${browser} can open Cardcase.`,
    noManifest: (browser: string) => `${browser} is not connected yet. Choose Connect browsers.`,
    moved: (browser: string) => `Cardcase has moved since ${browser} was connected. Choose Connect browsers.`,
    portal: (browser: string, sandbox: string, setting: string) =>
      `${browser} is a ${sandbox} package. Allow it to open Cardcase if you are asked. If nothing opens, set ${setting} to 1 in about:config.`,
    sandboxed: (browser: string, sandbox: string) =>
      `${browser} is a ${sandbox} package, which may not be allowed to open Cardcase. Install the browser’s ordinary package.`,
    no_browser: "No Firefox or Chromium-based browser was found. Install one, and choose Connect browsers.",
    no_window_program: "Part of Cardcase is missing. Install it again.",
    no_keyring:
      "No keyring is running, or it has no default collection. Set one up, such as GNOME Keyring or KWallet, or set a passphrase in Settings.",
    vault_gone: "The file that held your cards is gone. Restore a backup.",
    vault_unreadable: "Your cards cannot be read. Restore a backup.",
  },
};

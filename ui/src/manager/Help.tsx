import type { JSX } from "preact";
import { Facts } from "../parts/Notice";
import { SHORTCUTS, keysOf } from "../shortcuts";
import type { Shortcut } from "../shortcuts";
import { say } from "../wording";
import { Page } from "./Page";

const words = say.help;

export function Help({ version }: { version: string }): JSX.Element {
  const shortcuts = Object.keys(SHORTCUTS) as Shortcut[];
  return (
    <Page title={say.menu.help}>
      {/* With no control on the page, the keyboard needs some other way to scroll it. */}
      <div class="panel stack" tabIndex={0}>
        {words.topics.map(([title, body]) => (
          <div key={title}>
            <h2>{title}</h2>
            <p class="muted">{body}</p>
          </div>
        ))}
      </div>
      <h2>{words.shortcuts}</h2>
      <div class="panel">
        <Facts rows={shortcuts.map((name) => [keysOf(name), words.does[name]])} />
      </div>
      <h2>{words.about}</h2>
      <div class="panel">
        <strong>{words.version(version)}</strong>
        <p class="muted">{words.aboutBody}</p>
      </div>
    </Page>
  );
}

import type { JSX } from "preact";
import { useRef, useState } from "preact/hooks";
import { manager } from "../app";
import { moment } from "../format";
import type { Build, Setup } from "../generated/app";
import { useAction } from "../hooks";
import { Trouble } from "../parts/Notice";
import { Text } from "../parts/Text";
import { say } from "../wording";

const words = say.start;

/** Which browsers have answered, and how to add the extension to one. */
export function BrowserLink({ setup: { answered, extension } }: { setup: Setup }): JSX.Element {
  return (
    <>
      <div role="status">
        {answered.map(({ browser, last }) => (
          <small key={browser}>{words.answered(browser, moment(last))}</small>
        ))}
        {!answered.length && <small>{words.waiting}</small>}
      </div>
      {extension && (
        <details open={!answered.length}>
          <summary>{words.extension}</summary>
          <Folder folder={extension} build="chromium" browser="Chromium" />
          <Folder folder={extension} build="firefox" browser="Firefox" />
        </details>
      )}
    </>
  );
}

function Folder({ folder, build, browser }: { folder: string; build: Build; browser: string }): JSX.Element {
  const path = useRef<HTMLElement>(null);
  const [copied, setCopied] = useState(false);
  const opening = useAction();
  const copy = (): void => {
    if (path.current) getSelection()?.selectAllChildren(path.current);
    setCopied(document.execCommand("copy"));
  };
  return (
    <div>
      <div class="beside">
        <p>
          {words[build]}{" "}
          <code ref={path}>
            <Text>{`${folder}/${build}`}</Text>
          </code>
        </p>
        <button aria-label={copied ? undefined : words.copyLabel(browser)} onClick={copy}>
          {copied ? words.copied : words.copy}
        </button>
        <button
          aria-label={words.openLabel(browser)}
          onClick={() => opening.run(() => manager.open_extension_folder({ build }))}
        >
          {words.open}
        </button>
      </div>
      <Trouble problem={opening.problem} />
    </div>
  );
}

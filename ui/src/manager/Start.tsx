import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";
import { manager } from "../app";
import type { Finding } from "../generated/app";
import { useAction, useQuery } from "../hooks";
import { CardEditor } from "../parts/CardEditor";
import { Icon } from "../parts/Icon";
import { Notice, Trouble } from "../parts/Notice";
import { say } from "../wording";
import { BrowserLink } from "./BrowserLink";
import { BackUpButton } from "./files/BackUp";
import { OpenButton } from "./files/OpenFile";
import { Page } from "./Page";
import { Greeting } from "./Greeting";
import { JoinButton, StartSyncButton } from "./sync/Setup";

const words = say.start;

export function Start({ hasCards, passkeysOn }: { hasCards: boolean; passkeysOn: boolean }): JSX.Element {
  const { data: setup, problem } = useQuery(manager.setup);
  const [making, setMaking] = useState(false);
  const [demo, setDemo] = useState<string>();
  const [connecting, switching, opening] = [useAction(), useAction(), useAction()];
  const findings = setup?.findings ?? [];
  const connected = !!setup?.answered.length;
  const done = [hasCards, connected, passkeysOn, !!setup?.signed_in, !!setup?.backed_up];
  const emphasis = (step: number): string | undefined =>
    done.indexOf(false) === step ? "primary" : undefined;

  return (
    <Page title={words.title}>
      <p class="muted">{words.intro}</p>
      <div class="beside">
        <p class="muted">{words.haveBackup}</p>
        <JoinButton />
        <OpenButton>{say.files.restoreBackup}</OpenButton>
      </div>
      <Trouble problem={problem} />
      <ol class="steps">
        <Step
          title={words.card}
          body={words.cardBody}
          done={done[0]}
          button={
            <button class={emphasis(0)} onClick={() => setMaking(true)}>
              {say.cards.add}
            </button>
          }
        />
        <Step
          title={words.browser}
          body={words.browserBody}
          done={done[1]}
          button={
            <button class={emphasis(1)} onClick={() => connecting.run(manager.connect_browsers)}>
              {words.connect}
            </button>
          }
        >
          <Trouble problem={connecting.problem} />
          {findings.map((finding, index) =>
            finding.finding === "connected" ? (
              <small key={index}>{explained(finding)}</small>
            ) : (
              <Notice key={index} tone="warning">
                {explained(finding)}
              </Notice>
            ),
          )}
          {setup && <BrowserLink setup={setup} />}
        </Step>
        <Step
          title={say.passkeys.switch}
          body={say.passkeys.switchHint}
          done={done[2]}
          button={
            <button
              class={emphasis(2)}
              disabled={passkeysOn}
              onClick={() => switching.run(() => manager.switch_passkeys({ on: true }))}
            >
              {say.passkeys.switchOn}
            </button>
          }
        >
          <Trouble problem={switching.problem} />
        </Step>
        <Step
          title={words.demo}
          body={words.demoBody}
          done={done[3]}
          button={
            <button class={emphasis(3)} onClick={() => opening.run(() => manager.open_demo().then(setDemo))}>
              {words.openDemo}
            </button>
          }
        >
          <Trouble problem={opening.problem} />
          {demo && (
            <p role="status">
              {words.demoAt} <code>{demo}</code>
            </p>
          )}
        </Step>
        <Step
          title={words.backup}
          body={words.backupBody}
          done={done[4]}
          button={
            <>
              {!done[4] && <StartSyncButton class={emphasis(4)} />}
              <BackUpButton />
            </>
          }
        />
      </ol>
      <div class="panel">
        <Greeting />
      </div>
      {making && <CardEditor onClose={() => setMaking(false)} />}
    </Page>
  );
}

interface StepProps {
  title: string;
  body: string;
  done?: boolean;
  button: JSX.Element;
  children?: ComponentChildren;
}

function Step({ title, body, done, button, children }: StepProps): JSX.Element {
  return (
    <li class={done ? "panel done" : "panel"}>
      <span class="mark">
        {done && (
          <span role="img" aria-label={words.done}>
            <Icon name="check" />
          </span>
        )}
      </span>
      <div class="stack grow">
        <div class="beside">
          <div>
            <h2>{title}</h2>
            <p class="muted">{body}</p>
          </div>
          {button}
        </div>
        {children}
      </div>
    </li>
  );
}

function explained(found: Finding): string {
  switch (found.finding) {
    case "connected":
      return say.findings.connected(found.browser);
    case "no_manifest":
      return say.findings.noManifest(found.browser);
    case "program_moved":
      return say.findings.moved(found.browser);
    case "portal":
      return say.findings.portal(found.browser, found.sandbox, found.setting);
    case "sandboxed":
      return say.findings.sandboxed(found.browser, found.sandbox);
    default:
      return say.findings[found.finding];
  }
}

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { common } from "../app";
import type { Access } from "../generated/app";
import { useAction } from "../hooks";
import { say } from "../wording";
import { Form, Input } from "./Fields";
import { NewSecret } from "./NewSecret";
import { Trouble, Waiting } from "./Notice";

const focus = (button: HTMLButtonElement | null): void => button?.focus();

/** `children` are for someone who cannot unlock. */
export function Unlock({ access, children }: { access: Access; children?: JSX.Element }): JSX.Element {
  const [passphrase, setPassphrase] = useState("");
  const action = useAction();
  if (access.state === "opening" || access.state === "open") return <Waiting />;

  if (access.state === "lost")
    return (
      <div class="unlock">
        <img src="icon.svg" alt="" />
        <h2>{access.replaced ? say.lost.replaced : say.lost.deleted}</h2>
        <p>{access.replaced ? say.lost.replacedBody : say.lost.deletedBody}</p>
        {children ?? <p>{say.lost.inPicker}</p>}
      </div>
    );
  const first = access.state === "needs_first_passphrase";
  const typed = { label: say.unlock.passphrase, value: passphrase, onChange: setPassphrase, focus: true };
  const unlock = (): Promise<unknown> =>
    common.unlock({ passphrase: passphrase || null }).finally(() => first || setPassphrase(""));
  return (
    <div class="unlock">
      <img src="icon.svg" alt="" />
      <h2>{first ? say.unlock.firstTitle : say.unlock.title}</h2>
      <Form onSubmit={() => action.run(unlock)}>
        {first && <p>{say.unlock.firstBody}</p>}
        {first ? <NewSecret {...typed} /> : access.needs_passphrase && <Input {...typed} secret required />}
        <Trouble problem={action.problem ?? (first ? null : access.problem)} />
        <button
          ref={first || access.needs_passphrase ? undefined : focus}
          class="primary"
          aria-disabled={action.busy}
        >
          {action.busy ? say.working : first ? say.unlock.firstButton : say.unlock.button}
        </button>
      </Form>
      {!first && (access.needs_passphrase || access.problem || action.problem) && children}
    </div>
  );
}

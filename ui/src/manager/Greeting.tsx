import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { manager } from "../app";
import { useAction, useQuery } from "../hooks";
import { Form, Input } from "../parts/Fields";
import { Trouble } from "../parts/Notice";
import { say } from "../wording";
import { useFrame } from "./place";

/** The words by which the person knows the real picker. */
export function Greeting(): JSX.Element {
  const { tell } = useFrame();
  const stored = useQuery(manager.settings).data?.greeting ?? "";
  const [typed, setTyped] = useState<string>();
  const action = useAction();
  async function save(): Promise<void> {
    await manager.change_setting({ change: { greeting: typed ?? stored } });
    tell({ text: say.settings.saved });
  }
  return (
    <Form onSubmit={() => action.run(save)}>
      <div class="inline">
        <Input label={say.settings.greeting} value={typed ?? stored} onChange={setTyped} />
        <button>{say.save}</button>
      </div>
      <small>{say.settings.greetingHint}</small>
      <Trouble problem={action.problem} />
    </Form>
  );
}

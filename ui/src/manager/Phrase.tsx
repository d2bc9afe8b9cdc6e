import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { manager } from "../desk";
import { useAction, useQuery } from "../hooks";
import { Form, Input } from "../parts/Fields";
import { Trouble } from "../parts/Notice";
import { say } from "../wording";
import { useFrame } from "./place";

/** The words by which the person knows the real picker. */
export function Phrase(): JSX.Element {
  const { tell } = useFrame();
  const stored = useQuery(manager.settings).data?.phrase ?? "";
  const [typed, setTyped] = useState<string>();
  const action = useAction();
  async function save(): Promise<void> {
    await manager.change_setting({ change: { phrase: typed ?? stored } });
    tell({ text: say.settings.saved });
  }
  return (
    <Form onSubmit={() => action.run(save)}>
      <div class="inline">
        <Input label={say.settings.phrase} value={typed ?? stored} onChange={setTyped} />
        <button>{say.save}</button>
      </div>
      <small>{say.settings.phraseHint}</small>
      <Trouble problem={action.problem} />
    </Form>
  );
}

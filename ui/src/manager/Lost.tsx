import type { JSX } from "preact";

import { manager } from "../app";
import type { Access } from "../generated/app";
import { useAction } from "../hooks";
import { Trouble } from "../parts/Notice";
import { Text } from "../parts/Text";
import { say } from "../wording";

/** The ways on from a vault that was deleted or replaced. None of them deletes a file. */
export function Lost({
  access: { replaced, rescued },
}: {
  access: Extract<Access, { state: "lost" }>;
}): JSX.Element {
  const words = say.lost;
  const action = useAction();
  return (
    <>
      <p>{rescued ? words.rescued : words.notRescued}</p>
      {rescued && (
        <>
          <code>
            <Text>{rescued}</Text>
          </code>
          <button class="primary" onClick={() => action.run(manager.put_back_rescued)}>
            {words.putBack}
          </button>
        </>
      )}
      {(replaced || !rescued) && (
        <button onClick={() => action.run(manager.accept_replacement)}>
          {replaced ? words.accept : words.lookAgain}
        </button>
      )}
      <button onClick={() => action.run(manager.start_afresh)}>{words.afresh}</button>
      <Trouble problem={action.problem} />
    </>
  );
}

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { accountName, passkeyKey, passkeyName } from "../../format";
import type { PasskeyView } from "../../generated/app";
import { Paged } from "../../parts/Paged";
import { Text } from "../../parts/Text";
import { say } from "../../wording";
import { PasskeyDialog } from "./PasskeyDialog";

/** Each row opens its passkey. */
export function PasskeyList({ passkeys }: { passkeys: PasskeyView[] }): JSX.Element {
  const [opened, open] = useState<PasskeyView>();
  return (
    <>
      <Paged items={passkeys}>
        {(passkey) => (
          <li key={passkeyKey(passkey)}>
            <button class="row" onClick={() => open(passkey)}>
              <span class="grow">
                <strong>
                  <Text>{passkey.rp_id}</Text>
                </strong>
                <small>
                  <Text>{passkeyName(passkey)}</Text>
                </small>
              </span>
              {passkey.hidden && <span class="chip new">{say.passkeys.hiddenChip}</span>}
              <small>{say.passkeys.onCard(passkey.card_name || say.card.unnamed)}</small>
            </button>
          </li>
        )}
      </Paged>
      {opened && <PasskeyDialog passkey={opened} onClose={() => open(undefined)} />}
    </>
  );
}

/** For a card's or a site's page, which says nothing of passkeys if it has none. */
export function PasskeySection({ passkeys }: { passkeys: PasskeyView[] }): JSX.Element {
  return (
    <>
      {passkeys.length > 0 && <h2>{say.menu.passkeys}</h2>}
      <PasskeyList passkeys={passkeys} />
    </>
  );
}

/** Passkeys that are only named. */
export function PasskeyBullets({
  passkeys,
}: {
  passkeys: { rp_id: string; user_name: string }[];
}): JSX.Element {
  return (
    <Paged items={[...passkeys.entries()]} class="bullets">
      {([index, passkey]) => (
        <li key={index}>
          <Text>{accountName(passkey)}</Text> · <Text>{passkey.rp_id}</Text>
        </li>
      )}
    </Paged>
  );
}

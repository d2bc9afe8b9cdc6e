// A request to save a passkey, or to sign in with one.
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { accountName, cardName, matches, passkeyKey, passkeyName } from "../../format";
import type { CardFace, Choices, PasskeyRequestView } from "../../generated/app";
import { Search } from "../../parts/Fields";
import { Empty, Facts, Notice } from "../../parts/Notice";
import { Paged } from "../../parts/Paged";
import { Text } from "../../parts/Text";
import { say } from "../../wording";
import { SEARCH_FROM } from "../CardList";
import { Footer } from "../Footer";
import { Option } from "../Option";
import { Warnings } from "../Warnings";
import { Approval } from "./Approval";
import { AlwaysBrowser } from "./OtherDevice";

const words = say.passkeys;

interface Props {
  request: number;
  asking: PasskeyRequestView;
}

type With<To> = Props & { choices: Extract<Choices, { to: To }> };

export function Passkey(props: Props): JSX.Element {
  const { choices } = props.asking;
  return choices.to === "save" ? (
    <Save {...props} choices={choices} />
  ) : (
    <SignIn {...props} choices={choices} />
  );
}

function Save({ request, asking, choices }: With<"save">): JSX.Element {
  const [chosen, choose] = useState(asking.preselected);
  const cards = choices.excluded ? [] : choices.cards;
  const face = cards.find(({ id }) => id === chosen) ?? cards.find(({ id }) => id === asking.preselected);
  const rows = cards.map((face) => ({
    id: face.id,
    face,
    name: cardName(face),
    remark: face.issuer ?? say.card.personal,
  }));
  const { user_name, display_name } = choices;
  return (
    <main class={rows.length ? "choosing" : "choosing alone"}>
      {rows.length > 0 && <Options title={words.goesOn} rows={rows} chosen={face?.id} onChoose={choose} />}
      <Approval
        key={face?.id}
        request={request}
        asking={choices.excluded ? { ...asking, verification: "discouraged" } : asking}
        face={face}
        label={choices.excluded ? say.proceed : words.save}
      >
        {choices.excluded && <Notice>{words.excluded}</Notice>}
        <Account
          name={accountName(choices)}
          other={display_name === user_name ? "" : display_name}
          face={face}
        />
        {!choices.excluded && <p class="muted">{face ? words.saveBody : words.newCard}</p>}
      </Approval>
    </main>
  );
}

function SignIn({ request, asking, choices: { accounts } }: With<"sign_in">): JSX.Element {
  const [chosen, choose] = useState(asking.preselected);
  const account = accounts.find(({ passkey }) => passkey.id === chosen) ?? accounts[0];
  if (!account)
    return (
      <main class="choosing alone">
        <section class="offer stack">
          <Warnings warnings={asking.warnings} />
          <Empty icon="passkeys" title={words.noneHere}>
            <p>{words.noneHereBody}</p>
          </Empty>
          <AlwaysBrowser request={request} />
        </section>
        <Footer request={request} otherDevice />
      </main>
    );
  const { passkey, face } = account;
  const rows = accounts.map(({ passkey, face }) => ({
    id: passkey.id,
    face,
    name: passkeyName(passkey),
    remark: cardName(face),
  }));
  const other = passkey.display_name === passkey.user_name ? "" : passkey.display_name;
  return (
    <main class="choosing">
      <Options title={words.accounts} rows={rows} chosen={passkey.id} onChoose={choose} />
      <Approval
        key={`${passkey.id} ${face.id}`}
        request={request}
        asking={asking}
        face={face}
        passkey={passkeyKey(passkey)}
        label={words.signIn}
      >
        <Account name={accountName(passkey)} other={other} face={face} />
        <p class="muted">{words.signInBody}</p>
      </Approval>
    </main>
  );
}

function Account({ name, other, face }: { name: string; other: string; face?: CardFace }): JSX.Element {
  const account = (
    <>
      <strong>
        <Text>{name}</Text>
      </strong>
      {other && other !== name && (
        <small>
          <Text>{other}</Text>
        </small>
      )}
    </>
  );
  return (
    <div class="account">
      <Facts
        rows={[
          [words.account, account],
          [words.card, face && <Text>{cardName(face)}</Text>],
        ]}
      />
    </div>
  );
}

interface OptionsProps {
  title: string;
  rows: { id: string; face: CardFace; name: string; remark: string }[];
  chosen?: string;
  onChoose: (id: string) => void;
}

function Options({ title, rows, chosen, onChoose }: OptionsProps): JSX.Element {
  const [search, setSearch] = useState("");
  const found = rows.filter(({ id, name, remark }) => id === chosen || matches(`${name} ${remark}`, search));
  return (
    <section class="choices" role="group" aria-label={title}>
      <h2>{title}</h2>
      {rows.length >= SEARCH_FROM && <Search label={say.search} value={search} onChange={setSearch} />}
      <Paged items={found} class="options">
        {({ id, face, name, remark }) => (
          <Option key={id} face={face} name={name} chosen={id === chosen} onChoose={() => onChoose(id)}>
            <Text>{remark}</Text>
          </Option>
        )}
      </Paged>
    </section>
  );
}

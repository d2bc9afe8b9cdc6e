import type { JSX } from "preact";
import { PPID, claimName } from "../../format";
import type { IssuerStepView } from "../../generated/app";
import { Icon } from "../../parts/Icon";
import { Lines, Text, Value } from "../../parts/Text";
import { say } from "../../wording";
import { Warnings } from "../Warnings";

interface Props {
  name: string;
  answer: Extract<IssuerStepView, { is: "issued" }>;
  remembered: boolean;
  onForget: () => void;
}

/** The display token: the issuer's account of what the site is about to be told. */
export function Answer({ name, answer, remembered, onForget }: Props): JSX.Element {
  return (
    <>
      <Warnings warnings={answer.warnings} />
      <h2>{say.issuer.says(name)}</h2>
      {answer.text && (
        <p>
          <Lines>{answer.text}</Lines>
        </p>
      )}
      <ul class="claims">
        {answer.claims.map(({ uri, label, value }, index) => (
          <li key={index} class="tick">
            <Icon name="check" />
            <span class="claim">
              <span class="name">{claimName(uri, label)}</span>
              {value === null ? (
                <span class="muted">{say.issuer.notShown}</span>
              ) : uri === PPID ? (
                <code>
                  <Text>{value}</Text>
                </code>
              ) : (
                <Value uri={uri}>{value}</Value>
              )}
            </span>
          </li>
        ))}
      </ul>
      <p class="muted">{say.issuer.unsent}</p>
      {remembered && (
        <p class="muted">
          {say.issuer.remembered}{" "}
          <button type="button" class="link" onClick={onForget}>
            {say.issuer.forget}
          </button>
        </p>
      )}
    </>
  );
}

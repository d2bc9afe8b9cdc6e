import type { ComponentChildren, JSX } from "preact";
import { claimNames } from "../format";
import type { Problem } from "../generated/app";
import type { Query } from "../hooks";
import { say } from "../wording";
import { Icon } from "./Icon";
import type { IconName } from "./Icon";
import { Lines } from "./Text";

interface NoticeProps {
  tone?: "info" | "warning" | "danger";
  children: ComponentChildren;
}

export function Notice({ tone = "info", children }: NoticeProps): JSX.Element {
  return (
    <div class={`notice ${tone}`} role={tone === "danger" ? "alert" : "note"}>
      <Icon name={tone === "info" ? "info" : "warning"} />
      <div>{children}</div>
    </div>
  );
}

/** For these the sentence says all there is. */
const PLAIN: Problem["cause"][] = [
  "wrong_passphrase",
  "wrong_password",
  "wrong_pin",
  "pin_delay",
  "no_name",
  "greeting_is_passphrase",
  "not_a_code",
  "code_in_folder",
  "not_verified",
  "passkey_file",
  "bad_date",
  "blocked",
  "stale",
  "credential_rejected",
  "card_out_of_date",
];
/** Their subject is a list of claim URIs. */
const ABOUT_CLAIMS: Problem["cause"][] = ["claim_missing", "claim_invalid", "claims_unavailable"];

export function Trouble({ problem }: { problem?: Problem | null }): JSX.Element | null {
  if (!problem) return null;
  const wording = say.problems[problem.cause];
  const subject = ABOUT_CLAIMS.includes(problem.cause)
    ? claimNames(problem.subject.match(/\S+/g) ?? [])
    : problem.subject;
  return (
    <Notice tone="danger">
      <p>{typeof wording === "string" ? wording : wording(subject)}</p>
      {problem.issuer_says && <p>{say.issuer.reason(problem.issuer_says)}</p>}
      {!PLAIN.includes(problem.cause) && (
        <Details>
          <Lines>{problem.detail}</Lines>
        </Details>
      )}
    </Notice>
  );
}

interface DetailsProps {
  title?: string;
  onToggle?: () => void;
  children: ComponentChildren;
}

export function Details({ title = say.details, onToggle, children }: DetailsProps): JSX.Element {
  return (
    <details onToggle={onToggle}>
      <summary>{title}</summary>
      {children}
    </details>
  );
}

export function Waiting({ children = say.loading }: { children?: string }): JSX.Element {
  return (
    <p class="waiting" role="status">
      {children}
    </p>
  );
}

/** What stands in for a query's answer until there is one. */
export function Pending({ query }: { query: Query<unknown> }): JSX.Element {
  return query.problem ? <Trouble problem={query.problem} /> : <Waiting />;
}

export function Empty({
  icon,
  title,
  children,
}: {
  icon: IconName;
  title: string;
  children: ComponentChildren;
}): JSX.Element {
  return (
    <div class="empty">
      <Icon name={icon} />
      <h2>{title}</h2>
      {children}
    </div>
  );
}

/** Names with their values. Rows with no value are left out. */
export function Facts({ rows }: { rows: [string, ComponentChildren][] }): JSX.Element {
  return (
    <dl class="facts">
      {rows
        .filter(([, value]) => value)
        .map(([name, value], index) => (
          <div key={index}>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ))}
    </dl>
  );
}

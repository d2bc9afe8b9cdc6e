// All text from outside goes through one of these, or through `quoted` in a sentence.
import type { JSX } from "preact";
import { meaning } from "../format";
import type { SiteName } from "../generated/app";
import { inert, inertLines } from "../inert";

export function Text({ children }: { children: string }): JSX.Element {
  return <bdi class="text">{inert(children)}</bdi>;
}

export function Lines({ children }: { children: string }): JSX.Element {
  return <bdi class="text lines">{inertLines(children)}</bdi>;
}

/** A claim's exact value, with its meaning where it is a code. */
export function Value({ uri, children }: { uri: string; children: string }): JSX.Element {
  const meant = meaning(uri, children);
  return <Lines>{meant ? `${meant} (${children})` : children}</Lines>;
}

/** However long the host, it is its front that is cut off, and never the part that somebody owns. */
export function Host({ name }: { name: SiteName }): JSX.Element {
  return (
    <span class="host" dir="ltr">
      <span class="subdomains">
        <span>{name.subdomains}</span>
      </span>
      <span class="domain">
        {name.domain}
        {name.port !== null && <span class="port">:{name.port}</span>}
      </span>
    </span>
  );
}

import type { JSX } from "preact";
import { PPID, claimName } from "../format";
import type { OfferView, OfferedClaim } from "../generated/app";
import { Tick } from "../parts/Fields";
import { Icon } from "../parts/Icon";
import { Value } from "../parts/Text";
import { say } from "../wording";

interface Props {
  offer: OfferView;
  shared: boolean;
  ticked: Set<string>;
  onTick: (uri: string, ticked: boolean) => void;
}

export function Claims({ offer, shared, ticked, onTick }: Props): JSX.Element {
  const optional = offer.claims.filter((claim) => !claim.required);

  const described = ({ name, available, value }: OfferedClaim): JSX.Element => (
    <span class="claim">
      <span class="name">{claimName(name.uri, name.label)}</span>
      {value === null ? (
        <span class="muted">{available ? say.picker.fromIssuer : say.picker.notOnCard}</span>
      ) : name.uri === PPID ? (
        <span>
          <code>{offer.friendly_id}</code>
          <small>{shared ? say.picker.sharedIdHint : say.picker.idHint}</small>
        </span>
      ) : (
        <Value uri={name.uri}>{value}</Value>
      )}
    </span>
  );

  return (
    <>
      <h2>{say.picker.willSend}</h2>
      <ul class="claims">
        {offer.claims
          .filter((claim) => claim.required)
          .map((claim) => (
            <li key={claim.name.uri} class="tick">
              <Icon name={claim.available ? "check" : "warning"} />
              {described(claim)}
            </li>
          ))}
      </ul>
      {optional.length > 0 && (
        <>
          <h2>{say.picker.optional}</h2>
          <ul class="claims">
            {optional.map((claim) => (
              <li key={claim.name.uri}>
                <Tick
                  value={claim.available && ticked.has(claim.name.uri)}
                  disabled={!claim.available}
                  onChange={(value) => onTick(claim.name.uri, value)}
                >
                  {described(claim)}
                </Tick>
              </li>
            ))}
          </ul>
        </>
      )}
    </>
  );
}

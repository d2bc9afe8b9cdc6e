import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import { common } from "../app";
import { cardName, claimNames } from "../format";
import type { CardFace, MisfitView } from "../generated/app";
import { say } from "../wording";
import { Icon } from "./Icon";
import { Text } from "./Text";

interface Props {
  face: CardFace;
  /** For a card that is not in the vault as it is shown. Null is no picture. */
  picture?: string | null;
  /** Without its wording, to stand beside it. */
  small?: boolean;
}

export function CardArt({ face, picture: given, small }: Props): JSX.Element {
  const stored = useStoredPicture(face, given === undefined);
  const picture = given === undefined ? stored : given;
  return (
    <span
      class={`card ${small ? "small" : ""} ${face.expired || face.unusable ? "spent" : ""}`}
      style={styleOf(artOf(face))}
    >
      {picture && <img src={picture} alt="" />}
      {!small && (
        <>
          <Badges face={face} />
          <span class="caption">
            <Caption face={face} />
          </span>
        </>
      )}
    </span>
  );
}

export function Caption({ face }: { face: CardFace }): JSX.Element {
  return (
    <>
      <strong>
        <Text>{cardName(face)}</Text>
      </strong>
      <small>
        <Text>{face.issuer ?? say.card.personal}</Text>
      </small>
    </>
  );
}

export function Badges({ face }: { face: CardFace }): JSX.Element {
  return (
    <span class="badges">
      {(face.expired || face.unusable) && <span>{face.expired ? say.card.expired : say.card.unusable}</span>}
      {face.favourite && (
        <span role="img" aria-label={say.card.favourite}>
          <Icon name="star" />
        </span>
      )}
      {face.has_pin && (
        <span role="img" aria-label={say.card.hasPin}>
          <Icon name="lock" />
        </span>
      )}
    </span>
  );
}

export function whyNot(misfit: MisfitView): string {
  return misfit.why === "claims" ? say.cannotGive(claimNames(misfit.claims)) : say.misfit[misfit.why];
}

function useStoredPicture(face: CardFace, wanted: boolean): string | null {
  const [picture, setPicture] = useState<string | null>(null);
  useEffect(() => {
    let current = true;
    // Without its picture a card still has its art.
    if (wanted && face.has_picture)
      common.picture({ card: face.id }).then(
        (url) => current && setPicture(url),
        () => undefined,
      );
    return () => void (current = false);
  }, [face.id, face.revision, wanted]);
  return face.has_picture ? picture : null;
}

/** Unless the person has chosen, it follows from the ID, so that a card always looks like itself. */
export function artOf({ art, id }: CardFace): number {
  const mix = (hash: number, character: string): number =>
    Math.imul(hash ^ character.charCodeAt(0), 16777619);
  return art ?? [...id].reduce(mix, 2166136261) >>> 0;
}

export function styleOf(art: number): Record<string, string> {
  return {
    "--hue": `${art % 360}`,
    "--x": `${55 + ((art >>> 9) % 45)}%`,
    "--y": `${(art >>> 16) % 50}%`,
    "--turn": `${100 + ((art >>> 23) % 70)}deg`,
  };
}

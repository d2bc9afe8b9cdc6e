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
    <span class={`card ${small ? "small" : ""} ${face.expired ? "expired" : ""}`} style={artOf(face.id)}>
      {picture && <img src={picture} alt="" />}
      {!small && (
        <>
          <span class="badges">
            {face.expired && <span>{say.card.expired}</span>}
            {face.has_pin && (
              <span role="img" aria-label={say.card.hasPin}>
                <Icon name="lock" />
              </span>
            )}
          </span>
          <span class="caption">
            <strong>
              <Text>{cardName(face)}</Text>
            </strong>
            <small>
              <Text>{face.issuer ?? say.card.personal}</Text>
            </small>
          </span>
        </>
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

/** Colours and shapes that follow from the ID, so that a card always looks like itself. */
function artOf(id: string): Record<string, string> {
  const hash =
    [...id].reduce((hash, character) => Math.imul(hash ^ character.charCodeAt(0), 16777619), 2166136261) >>>
    0;
  return {
    "--hue": `${hash % 360}`,
    "--x": `${55 + ((hash >>> 9) % 45)}%`,
    "--y": `${(hash >>> 16) % 50}%`,
    "--turn": `${100 + ((hash >>> 23) % 70)}deg`,
  };
}

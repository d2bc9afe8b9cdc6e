import type { JSX } from "preact";
import { useRef } from "preact/hooks";
import { common } from "../app";
import { claimUri } from "../format";
import { PERSONAL_CLAIMS } from "../generated/app";
import type { CardFace, Problem } from "../generated/app";
import { useAction } from "../hooks";
import { say } from "../wording";
import { CardArt, artOf } from "./CardArt";
import { ClaimField } from "./ClaimField";
import { Colours, randomArt } from "./Colours";
import { Dialog } from "./Dialog";
import { useDraft } from "./draft";
import { Input } from "./Fields";
import { Details, Notice } from "./Notice";

const BLANK: CardFace = {
  id: "new",
  revision: 0,
  name: "",
  issuer: null,
  has_picture: false,
  has_pin: false,
  expired: false,
  unusable: false,
  art: null,
  favourite: false,
};
const EVERYDAY = ["givenname", "surname", "emailaddress"];
const PICTURE = { width: 480, height: 303 };

interface Props {
  /** The card as it is now, which may move on while the form is open. */
  card?: { face: CardFace; values: Partial<Record<string, string>>; pin: string | null };
  /** The claims that a waiting site needs. */
  required?: string[];
  onClose: (saved?: string) => void;
}

/** Only what the person touches is saved, and only over the revision that they have been told of. */
interface Changes {
  revision: number;
  name: string | null;
  values: Record<string, string>;
  picture?: string | null;
  art?: number;
}

export function CardEditor({ card, required = [], onClose }: Props): JSX.Element {
  const face = card?.face ?? BLANK;
  const draft = useDraft<Changes>(card?.face.id ?? null, card?.pin ?? null, () => ({
    revision: face.revision,
    values: {},
    ...(card ? { name: null } : { name: "", art: randomArt() }),
  }));
  const { revision, name, values, picture, art } = draft.form;
  const set = (changes: Partial<Changes>): void => draft.change((form) => ({ ...form, ...changes }));
  const setPicture = (picture: string | null): void => set({ picture });
  const close = (saved?: string): Promise<void> => draft.discard().then(() => onClose(saved));
  const chooser = useRef<HTMLInputElement>(null);
  const action = useAction();
  const overtaken = face.revision !== revision && !action.busy;

  async function save(): Promise<void> {
    const base64 = picture === undefined ? null : (picture?.split(",")[1] ?? "");
    const seen = overtaken ? face.revision : revision;
    set({ revision: seen });
    await close(
      await common.save_card({
        form: { of: card ? [face.id, seen] : null, name, picture: base64, art, values },
        pin: card?.pin ?? null,
      }),
    );
  }

  function choose({ currentTarget: input }: { currentTarget: HTMLInputElement }): void {
    const file = input.files?.[0];
    if (file)
      action.run(() =>
        fitted(file)
          .then(setPicture)
          .finally(() => (input.value = "")),
      );
  }

  const fields = (upFront: boolean): JSX.Element[] =>
    PERSONAL_CLAIMS.filter(
      (claim) => upFront === (EVERYDAY.includes(claim) || required.includes(claimUri(claim))),
    ).map((claim) => {
      const uri = claimUri(claim);
      const onChange = (value: string): void =>
        draft.change((form) => ({ ...form, values: { ...form.values, [uri]: value } }));
      return (
        <ClaimField
          key={claim}
          claim={claim}
          value={values[uri] ?? card?.values[uri] ?? ""}
          onChange={onChange}
          required={required.includes(uri)}
        />
      );
    });

  const label = overtaken ? say.form.saveOverIt : card ? say.save : say.form.create;
  return (
    <Dialog
      title={card ? say.form.editTitle : say.form.newTitle}
      onClose={() => void close()}
      submit={{ label, work: save }}
      action={overtaken && action.problem?.cause === "stale" ? { ...action, problem: undefined } : action}
      wide
    >
      {overtaken && <Notice tone="warning">{say.form.changedElsewhere}</Notice>}
      {draft.wasKept && <Notice>{say.form.draft}</Notice>}
      <div class="editor">
        <div class="stack">
          <Input
            label={say.form.name}
            hint={say.form.nameHint}
            placeholder={say.form.nameExample}
            value={name ?? face.name}
            onChange={(name) => set({ name })}
            required
            focus
          />
          {fields(true)}
        </div>
        <div class="stack">
          <CardArt face={{ ...face, name: name ?? face.name, art: art ?? face.art }} picture={picture} />
          <Colours art={art ?? artOf(face)} onChange={(art) => set({ art })} />
          <input ref={chooser} type="file" accept="image/*" hidden onChange={choose} />
          <button type="button" onClick={() => chooser.current?.click()}>
            {say.form.choosePicture}
          </button>
          {(picture === undefined ? face.has_picture : picture) && (
            <button type="button" onClick={() => setPicture(null)}>
              {say.form.removePicture}
            </button>
          )}
          <small>{say.form.allOptional}</small>
        </div>
      </div>
      <Details title={say.form.more}>
        <div class="columns">{fields(false)}</div>
      </Details>
    </Dialog>
  );
}

/** Crops a picture of any size to a card's. Drawing it anew also drops a photo's place and time. */
async function fitted(file: File): Promise<string> {
  const image = await createImageBitmap(file).catch((error: unknown) => {
    throw { cause: "not_a_picture", subject: "", detail: String(error) } satisfies Problem;
  });
  const canvas = Object.assign(document.createElement("canvas"), PICTURE);
  const scale = Math.max(PICTURE.width / image.width, PICTURE.height / image.height);
  const [width, height] = [image.width * scale, image.height * scale];
  canvas
    .getContext("2d")
    ?.drawImage(image, (PICTURE.width - width) / 2, (PICTURE.height - height) / 2, width, height);
  return canvas.toDataURL(file.type === "image/jpeg" ? file.type : "image/png");
}

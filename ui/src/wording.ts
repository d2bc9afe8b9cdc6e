// The catalogue: every word that the windows say. A translation is a folder like `wording/en`.
import { common } from "./wording/en/common";
import { certificates } from "./wording/en/certificates";
import { files } from "./wording/en/files";
import { help } from "./wording/en/help";
import { issuer } from "./wording/en/issuer";
import { manager } from "./wording/en/manager";
import { passkeys } from "./wording/en/passkeys";
import { picker } from "./wording/en/picker";
import { problems } from "./wording/en/problems";
import { settings } from "./wording/en/settings";
import { deleted, restoreOutcomes, subject, sync } from "./wording/en/sync";

export const say = {
  ...common,
  ...manager,
  picker,
  passkeys,
  issuer,
  certificates,
  files,
  help,
  settings,
  problems,
  sync,
  deleted,
  subject,
  restoreOutcomes,
};

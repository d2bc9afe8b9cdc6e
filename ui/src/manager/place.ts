import { createContext } from "preact";
import { useContext } from "preact/hooks";

export type Section =
  "start" | "cards" | "passkeys" | "history" | "sites" | "sync" | "deleted" | "settings" | "help";

/** A section, or with `item` one card or site in it. */
export interface Place {
  section: Section;
  item?: string;
  /** Opens with the form of that card, or of a new one. */
  editing?: boolean;
}

export interface Message {
  text: string;
  undo?: () => Promise<unknown>;
}

/** What any screen can ask of the window around it. */
export interface Frame {
  go: (place: Place) => void;
  tell: (message: Message) => void;
  showCode: (recoveryCode: string) => void;
}

export const FrameContext = createContext<Frame | null>(null);

export function useFrame(): Frame {
  const frame = useContext(FrameContext);
  if (!frame) throw new Error("a screen was drawn outside the manager");
  return frame;
}

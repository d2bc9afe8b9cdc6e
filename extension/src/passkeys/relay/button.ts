// The small button at a field. It is the same whether or not there is a passkey. It is styled through
// properties, which a page's content security policy allows.

const SIZE = 26;
const GAP = 5;
const LABEL = "Sign in with a passkey from Cardcase";
/** A key, in a box of 24 by 24. */
const ICON = "M11.5 12a3.5 3.5 0 1 0-7 0 3.5 3.5 0 1 0 7 0H20v3.5M16.5 12v2.5";

/** The button stays out of the order of Tab, which people press without looking, from name to password. */
export const SHORTCUT = {
  name: "Alt+P",
  matches: (event: KeyboardEvent): boolean =>
    event.altKey && !event.ctrlKey && !event.metaKey && event.key.toLowerCase() === "p",
};

export interface Button {
  showAt(field: HTMLElement): void;
  hide(): void;
}

export function makeButton(pressed: () => void): Button {
  const holder = document.createElement("cardcase-passkey");
  holder.style.cssText = "all: initial !important; display: contents !important";
  const button = holder.attachShadow({ mode: "open" }).appendChild(document.createElement("button"));
  // A popover lies above all of the page, and takes no room in it.
  Object.assign(button, {
    type: "button",
    popover: "manual",
    tabIndex: -1,
    title: `${LABEL} (${SHORTCUT.name})`,
  });
  Object.assign(button, { ariaLabel: LABEL, ariaKeyShortcuts: SHORTCUT.name });
  button.style.cssText = `position: fixed; inset: auto; margin: 0; padding: 0; overflow: hidden; cursor: pointer;
    width: ${SIZE}px; height: ${SIZE}px; border: 1px solid #7fd1c7; border-radius: 6px;
    background: #17575f; color: #fff`;
  button.append(icon());
  // The field keeps the focus.
  button.addEventListener("mousedown", (event) => event.preventDefault());
  button.addEventListener("click", (event) => {
    event.stopPropagation();
    if (event.isTrusted) pressed();
  });

  return {
    showAt(field) {
      const parent = modalDialogAround(field) ?? document.documentElement;
      if (holder.parentNode !== parent) parent.append(holder);
      const spot = freeSpot(field, holder);
      button.togglePopover(spot !== undefined);
      if (spot) Object.assign(button.style, { left: `${spot.x}px`, top: `${spot.y}px` });
    },
    hide: () => holder.remove(),
  };
}

/** Nothing outside such a dialog can be clicked. */
function modalDialogAround(element: Element): Element | null {
  const root = element.getRootNode();
  return (
    element.closest("dialog:modal") ?? (root instanceof ShadowRoot ? modalDialogAround(root.host) : null)
  );
}

/** Inside the field's end, and clear of what the page or another extension has put there. */
function freeSpot(field: HTMLElement, holder: Element): { x: number; y: number } | undefined {
  const { left, right, top, width, height } = field.getBoundingClientRect();
  if (width < SIZE || height === 0) return;
  const y = top + (height - SIZE) / 2;
  const isRightToLeft = getComputedStyle(field).direction === "rtl";
  const place = (step: number): number =>
    isRightToLeft ? left + GAP + step * (SIZE + GAP) : right - (step + 1) * (SIZE + GAP);
  const root = field.getRootNode() as Document | ShadowRoot;
  const isFree = (x: number): boolean =>
    root.elementsFromPoint(x + SIZE / 2, y + SIZE / 2).find((element) => element !== holder) === field;
  return { x: [0, 1, 2].map(place).find(isFree) ?? place(0), y };
}

function icon(): Element {
  const make = (tag: string, attributes: Record<string, string>): Element => {
    const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    return element;
  };
  const picture = make("svg", { viewBox: "0 0 24 24", width: "24", height: "24", "aria-hidden": "true" });
  const stroke = { stroke: "currentColor", "stroke-width": "2", "stroke-linecap": "round" };
  picture.append(make("path", { d: ICON, fill: "none", "stroke-linejoin": "round", ...stroke }));
  return picture;
}

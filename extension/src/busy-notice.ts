// Tells the person why their click opened nothing for this page. It is styled through properties,
// which a page's content security policy allows.

const WORDS = "Cardcase is busy with another request. Answer or cancel that one, and then try again here.";
const SHOWN_FOR = 8000;

export function showBusyNotice(): void {
  const holder = document.createElement("cardcase-busy");
  holder.style.cssText = "all: initial !important; display: contents !important";
  const notice = holder.attachShadow({ mode: "open" }).appendChild(document.createElement("div"));
  Object.assign(notice, { popover: "manual", role: "alert", textContent: WORDS });
  notice.style.cssText = `position: fixed; inset: 16px 16px auto auto; max-width: 320px; margin: 0;
    padding: 10px 14px; border: 1px solid #7fd1c7; border-radius: 8px; background: #17575f; color: #fff;
    font: 14px/1.4 system-ui, sans-serif; pointer-events: none`;
  document.documentElement.append(holder);
  notice.showPopover();
  setTimeout(() => holder.remove(), SHOWN_FOR);
}

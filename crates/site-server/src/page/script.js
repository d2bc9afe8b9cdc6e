// The pages' one script. It sends a form that needs no click, and runs a passkey's ceremony.
// Browsers from before 2025 cannot convert WebAuthn's JSON themselves, so that is done here.

/** @param {string} text */
const bytes = (text) =>
  Uint8Array.from(atob(text.replace(/-/g, "+").replace(/_/g, "/")), (c) => c.charCodeAt(0));

/** @param {ArrayBuffer} buffer */
const base64url = (buffer) =>
  btoa(String.fromCharCode(...new Uint8Array(buffer)))
    .replace(/\+/g, "-")
    .replace(/\//g, "_")
    .replace(/=/g, "");

/** @param {HTMLFormElement} form */
async function runCeremony(form) {
  const started = await fetch(form.action, {
    method: "POST",
    body: new URLSearchParams({ passkey: "start" }),
  });
  // The page has ended, and says so when it is loaded again.
  if (!started.ok) return location.assign(form.action);
  const { create, get, state } = await started.json();
  const publicKey = create ?? get;
  publicKey.challenge = bytes(publicKey.challenge);
  for (const named of create ? [create.user, ...create.excludeCredentials] : []) named.id = bytes(named.id);
  const { id, type, response } = await navigator.credentials[create ? "create" : "get"]({ publicKey });

  const names = ["clientDataJSON", "attestationObject", "authenticatorData", "signature", "userHandle"];
  const parts = names.filter((name) => response[name]).map((name) => [name, base64url(response[name])]);
  form.elements.passkey.value = JSON.stringify({ id, type, response: Object.fromEntries(parts) });
  form.elements.state.value = state;
  form.submit();
}

/** @param {Error} error */
function explain(error) {
  const notice = document.getElementById("notice") ?? document.createElement("p");
  Object.assign(notice, { id: "notice", role: "alert" });
  notice.textContent =
    error.name === "InvalidStateError"
      ? "This device has a passkey for your account already."
      : "No passkey was used. Try again, or pick a card.";
  document.querySelector(".actions").before(notice);
}

document.getElementById("onward")?.submit();

const form = document.getElementById("passkey-form");
if (form && window.PublicKeyCredential) {
  const button = form.querySelector("button");
  form.hidden = false;
  button.addEventListener("click", () => runCeremony(form).catch(explain));
  // With no extension, as on a phone, a passkey is the likelier way in.
  if (!navigator.cardcase) {
    document.getElementById("sign-in").classList.remove("main");
    button.classList.add("main");
  }
}

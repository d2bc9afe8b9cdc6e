// The demo's page for passkeys. It is plain WebAuthn, and knows nothing of Cardcase.

const form = document.forms[0];
const notice = document.querySelector("#notice");
let pending = new AbortController();

/**
 * Gets options from the site, has the browser answer them, and posts the answer.
 * @param {{ name?: string, mediation?: "conditional" }} request With a name, it makes an account.
 */
async function ceremony({ name, mediation }) {
  pending.abort();
  const { signal } = (pending = new AbortController());
  const headers = { "content-type": "application/json" };
  const started = await fetch("/passkeys/start", { method: "POST", headers, body: JSON.stringify({ name }) });
  const { ticket, options } = await started.json();
  const credential = await (name === undefined
    ? navigator.credentials.get({
        publicKey: PublicKeyCredential.parseRequestOptionsFromJSON(options),
        mediation,
        signal,
      })
    : navigator.credentials.create({
        publicKey: PublicKeyCredential.parseCreationOptionsFromJSON(options),
        signal,
      }));
  form.ticket.value = ticket;
  form.response.value = JSON.stringify(credential);
  form.submit();
}

/** Offers a passkey at the field, for as long as nothing else is asked. */
async function offerAtField() {
  if (await PublicKeyCredential.isConditionalMediationAvailable())
    await ceremony({ mediation: "conditional" }).catch(() => {});
}

/** @param {{ name?: string }} request */
function press(request) {
  notice.textContent = "";
  ceremony(request).catch((error) => {
    if (error.name === "AbortError") return;
    notice.textContent = error.name === "NotAllowedError" ? "No passkey was used." : error.message;
    offerAtField();
  });
}

form.addEventListener("submit", (event) => (event.preventDefault(), press({ name: form.username.value })));
document.querySelector("#sign-in").addEventListener("click", () => press({}));
offerAtField();

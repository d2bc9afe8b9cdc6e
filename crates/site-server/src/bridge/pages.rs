//! What a visitor sees. No page shows a claim, and none has a script.

use axum::Extension;
use axum::http::StatusCode;
use axum::response::{Html, IntoResponse as _, Response};
use cardcase_site::{CardRequest, escape_html};

use super::protocol::Refused;
use crate::monitor::Outcome;

/// The form's field that a token is posted in.
pub(super) const FIELD: &str = "xmlToken";

/// Chooses the words that say what a card is wanted for.
pub(super) enum Heading<'a> {
    Application(&'a str),
    Account,
    Join,
    AddCard,
}

pub(super) fn ask(heading: Heading<'_>, card: &CardRequest, notice: Option<&str>) -> Response {
    let (title, text) = match heading {
        Heading::Application(name) => (
            &*format!("Sign in to {name}"),
            "There is no password. You pick a card, and see what it will tell before it is sent.",
        ),
        Heading::Account => ("Your account", "First show a card that you already use here."),
        Heading::Join => {
            ("You are invited", "Pick the card that you will sign in with from now on.")
        }
        Heading::AddCard => (
            "Add a card to your account",
            "Go on only if you made this link yourself, or asked this service’s operator for it. \
             Whoever made it shares the account that your card will open.",
        ),
    };
    // The second form has no <object>, so it opens no picker.
    let body = format!(
        "<p>{text}</p>
{}
<div class=\"actions\">
<form method=\"post\">
{}
<button id=\"sign-in\" class=\"main\">Pick a card</button>
</form>
<form method=\"post\"><button id=\"cancel\" name=\"cancel\" value=\"yes\">Cancel</button></form>
</div>
<aside>
<h2>No window opens?</h2>
<p>This browser needs the Cardcase extension. Install Cardcase on this computer, open it, and choose
<b>Connect browsers</b> under <b>Get started</b>. Then load this page again.</p>
</aside>",
        status(notice),
        card.to_html(FIELD),
    );
    layout(title, &body)
}

pub(super) fn front(notice: Option<&str>) -> Response {
    let body = format!(
        "<p>Applications send you here to sign in with a card. To sign in, start at the application.</p>
{}
<div class=\"actions\">
<a class=\"main\" href=\"/account\">Add a second card</a>
<form method=\"post\" action=\"/sign-out\"><button id=\"sign-out\">Sign out</button></form>
</div>
<aside>
<h2>Lost your card?</h2>
<p>This service’s operator can give you a link that puts a new one in its place.</p>
</aside>",
        status(notice)
    );
    layout("Card sign-in", &body)
}

pub(super) fn account(account: &str, link: &str) -> Response {
    let link = escape_html(link);
    let body = format!(
        "<p>To add a card, open this link on the computer that holds it. It works once, for 15 minutes.
Give it to nobody: whoever uses it can sign in as you.</p>
<p><a id=\"link\" href=\"{link}\"><code>{link}</code></a></p>
{}",
        account_number(account)
    );
    layout("Your account", &body)
}

pub(super) fn card_ready(account: &str) -> Response {
    let text = "<p>Go to the application, and sign in with this card.</p>";
    layout("Your card is ready", &format!("{text}\n{}", account_number(account)))
}

pub(super) fn refusal(status: StatusCode, Refused(code, cause): Refused) -> Response {
    let body = format!(
        "<p id=\"notice\">You are not signed in: {cause}.</p>
<p>Go back to where you started, and try again.</p>
<aside><p>Error code: <code id=\"error\">{code}</code></p></aside>"
    );
    (status, Extension(Outcome(code)), layout("That did not work", &body)).into_response()
}

fn account_number(account: &str) -> String {
    format!(
        "<aside>
<h2>Your account number</h2>
<p><code id=\"account\">{}</code></p>
<p>If you lose your cards, it helps the operator to find your account.</p>
</aside>",
        escape_html(account)
    )
}

fn status(notice: Option<&str>) -> String {
    let notice = notice.map(|notice| format!("<p id=\"notice\" role=\"status\">{notice}</p>"));
    notice.unwrap_or_default()
}

fn layout(title: &str, body: &str) -> Response {
    let title = escape_html(title);
    let page = format!(
        "<!DOCTYPE html>
<html lang=\"en\">
<meta charset=\"utf-8\">
<meta name=\"viewport\" content=\"width=device-width\">
<title>{title}</title>
<style>{}</style>
<main>
<h1>{title}</h1>
{body}
</main>
</html>",
        include_str!("style.css")
    );
    Html(page).into_response()
}

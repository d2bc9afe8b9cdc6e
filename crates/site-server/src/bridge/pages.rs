//! What a visitor sees. No page shows what a card said.

use axum::Extension;
use axum::http::StatusCode;
use axum::response::{IntoResponse as _, Response};
use cardcase_site::{CardRequest, escape_html};

use super::accounts::Account;
use super::credentials::{Credential, Kind};
use super::protocol::Refused;
use crate::monitor::Outcome;
use crate::page::{Frame, notice, script};

/// The form's field that a token is posted in.
pub(super) const FIELD: &str = "xmlToken";

/// Chooses the words that say what a card is wanted for.
pub(super) enum Heading<'a> {
    Application {
        name: &'a str,
        /// The applications that share its session.
        others: Vec<&'a str>,
        offline: bool,
    },
    Account,
    /// With the user name, if the invitation has one.
    Join(Option<String>),
    AddCard,
}

pub(super) struct AccountView<'a> {
    pub(super) account: &'a Account,
    /// Each with the reason why it cannot be removed, if there is one.
    pub(super) credentials: Vec<(&'a Credential, Option<&'static str>)>,
    pub(super) link: &'a str,
    pub(super) permit: &'a str,
    pub(super) takes_passkeys: bool,
}

pub(super) fn ask(
    frame: &Frame,
    heading: Heading<'_>,
    card: &CardRequest,
    takes_passkeys: bool,
    message: Option<&str>,
) -> Response {
    let way_in = way_in(takes_passkeys);
    let verb = if matches!(heading, Heading::Join(_) | Heading::AddCard) { "Make" } else { "Use" };
    let (title, text) = match heading {
        Heading::Application { name, others, offline } => {
            let mut text = String::from(
                "There is no password. You pick a card, and see what it will tell before it is sent.",
            );
            if takes_passkeys {
                text += " Or use a passkey that you have added to your account.";
            }
            if !others.is_empty() {
                text += &format!(" This also signs you in to {}.", others.join(", "));
            }
            if offline {
                text += &format!(" {name} asks to keep access after you sign out.");
            }
            (format!("Sign in to {name}"), text)
        }
        Heading::Account => {
            ("Your account".into(), format!("First show a {way_in} that you already use here."))
        }
        Heading::Join(username) => (
            username.map_or("You are invited".into(), |name| format!("You are invited as {name}")),
            format!("Choose the {way_in} that you will sign in with from now on."),
        ),
        Heading::AddCard => (
            format!("Add a {way_in} to your account"),
            "Go on only if you made this link yourself, or asked this service’s operator for it. \
             Whoever made it shares the account that you will open."
                .into(),
        ),
    };
    let passkey = match takes_passkeys {
        true => format!(
            "<form method=\"post\" id=\"passkey-form\" hidden>
<input type=\"hidden\" name=\"passkey\"><input type=\"hidden\" name=\"state\">
<button id=\"with-passkey\" type=\"button\">{verb} a passkey</button>
</form>"
        ),
        false => String::new(),
    };
    // Only the first form has an <object>, so the others open no picker.
    let body = format!(
        "<p>{}</p>
{}
<div class=\"actions\">
<form method=\"post\">
{}
<button id=\"sign-in\" class=\"main\">Pick a card</button>
</form>
{passkey}
<form method=\"post\"><button id=\"cancel\" name=\"cancel\" value=\"yes\">Cancel</button></form>
</div>
<aside>
<h2>No window opens?</h2>
<p>For a card, this browser needs the Cardcase extension. Install Cardcase on this computer, open it,
and choose <b>Connect browsers</b> under <b>Get started</b>. Then load this page again.</p>
</aside>
{}",
        escape_html(&text),
        notice(message),
        card.to_html(FIELD),
        if takes_passkeys { script() } else { String::new() },
    );
    frame.page(&title, &body)
}

/// `sessions` has each application that this browser is signed in to, with the user name there.
pub(super) fn front(
    frame: &Frame,
    sessions: &[(String, Option<String>)],
    message: Option<&str>,
) -> Response {
    let item = |(application, username): &(String, Option<String>)| {
        let who = username.as_ref().map(|name| format!(", as {name}")).unwrap_or_default();
        format!("<li>{}</li>", escape_html(&format!("{application}{who}")))
    };
    let (status, sign_out) = match sessions {
        [] => (
            "<p id=\"status\">You are not signed in. To sign in, start at the application.</p>"
                .into(),
            "",
        ),
        _ => (
            format!(
                "<div id=\"status\"><p>You are signed in to:</p><ul>{}</ul></div>",
                String::from_iter(sessions.iter().map(item))
            ),
            "<form method=\"post\" action=\"/sign-out\"><button id=\"sign-out\">Sign out</button></form>",
        ),
    };
    let body = format!(
        "{}
{status}
<div class=\"actions\">
<a class=\"main\" href=\"/account\">Your account</a>
{sign_out}
</div>
<aside>
<h2>Lost your card?</h2>
<p>This service’s operator can give you a link that puts a new one in its place.</p>
</aside>",
        notice(message)
    );
    frame.page("Card sign-in", &body)
}

pub(super) fn account(frame: &Frame, view: &AccountView<'_>, message: Option<&str>) -> Response {
    let profile = view.account.profile();
    let groups = Some(profile.groups.join(", ")).filter(|groups| !groups.is_empty());
    let details = [
        ("User name", profile.username),
        ("Name", profile.name),
        ("Email", profile.email),
        ("Groups", groups),
    ];
    let details = String::from_iter(details.into_iter().filter_map(|(label, value)| {
        Some(format!("<dt>{label}</dt><dd>{}</dd>", escape_html(&value?)))
    }));
    let details = if details.is_empty() { details } else { format!("<dl>{details}</dl>") };
    let rows = String::from_iter(view.credentials.iter().map(|(it, kept)| credential(it, *kept)));
    let (link, way_in) = (escape_html(view.link), way_in(view.takes_passkeys));
    let body = format!(
        "{}
{details}
<h2>Your ways in</h2>
<form method=\"post\" action=\"/account\">
<input type=\"hidden\" name=\"permit\" value=\"{}\">
<ul id=\"credentials\" class=\"rows\">{rows}</ul>
</form>
<div class=\"actions\"><a id=\"add\" class=\"main\" href=\"{link}\">Add a {way_in}</a></div>
<p>To add one on another device, open this link there. It works once, for 15 minutes.
Give it to nobody: whoever uses it can sign in as you.</p>
<p><a id=\"link\" href=\"{link}\"><code>{link}</code></a></p>
{}",
        notice(message),
        view.permit,
        account_number(&view.account.id)
    );
    frame.page("Your account", &body)
}

pub(super) fn ready(frame: &Frame, account: &str, kind: &Kind) -> Response {
    let what = if matches!(kind, Kind::Passkey(_)) { "passkey" } else { "card" };
    let text = format!(
        "<p>Go to the application, and sign in with this {what}. So that losing it does not lock you
out, add a second way in to <a href=\"/account\">your account</a>.</p>"
    );
    frame.page(&format!("Your {what} is ready"), &format!("{text}\n{}", account_number(account)))
}

/// Posts an authorization response to the application (Form Post Response Mode §2).
pub(super) fn form_post(frame: &Frame, action: &str, fields: &[(&str, &str)]) -> Response {
    let body = format!(
        "<form method=\"post\" id=\"onward\" action=\"{}\">{}
<div class=\"actions\"><button class=\"main\">Continue</button></div>
</form>
{}",
        escape_html(action),
        hidden(fields),
        script()
    );
    frame.page("Back to the application", &body)
}

/// `fields` carry the application's request on to the answer.
pub(super) fn confirm_sign_out(
    frame: &Frame,
    name: Option<&str>,
    fields: &[(&str, &str)],
) -> Response {
    let body = format!(
        "<p>The next sign-in from this browser will then ask who you are.</p>
<form method=\"post\" action=\"/end-session\">{}
<div class=\"actions\">
<button id=\"sign-out\" class=\"main\" name=\"confirm\" value=\"yes\">Sign out</button>
<a href=\"/\">Stay signed in</a>
</div>
</form>",
        hidden(fields)
    );
    frame.page(&name.map_or("Sign out?".into(), |name| format!("Sign out of {name}?")), &body)
}

pub(super) fn signed_out(frame: &Frame, name: Option<&str>) -> Response {
    let title =
        name.map_or("You are signed out".into(), |it| format!("You are signed out of {it}"));
    frame.page(&title, "<p><a href=\"/\">See where else you are signed in</a></p>")
}

pub(super) fn refusal(
    frame: &Frame,
    status: StatusCode,
    Refused(code, cause): Refused,
) -> Response {
    let body = format!(
        "<p id=\"notice\">Nothing was done: {cause}.</p>
<p>Go back to where you started, and try again.</p>
<aside><p>Error code: <code id=\"error\">{code}</code></p></aside>"
    );
    (status, Extension(Outcome(code)), frame.page("That did not work", &body)).into_response()
}

fn way_in(takes_passkeys: bool) -> &'static str {
    if takes_passkeys { "card or passkey" } else { "card" }
}

fn credential(credential: &Credential, kept: Option<&str>) -> String {
    let what = match &credential.kind {
        Kind::Personal => "Personal card".into(),
        Kind::Managed(issuer) => format!("Card from {}", escape_html(issuer)),
        Kind::Passkey(passkey) if passkey.backed_up => "Synced passkey".into(),
        Kind::Passkey(_) => "Passkey".into(),
    };
    let time = |seconds| {
        let time = jiff::Timestamp::from_second(seconds).unwrap_or_default();
        time.strftime("%-d %b %Y, %H:%M UTC").to_string()
    };
    let added = credential.added.map(|at| format!("Added {}<br>", time(at))).unwrap_or_default();
    let action = match kept {
        Some(reason) => format!("<small>{reason}</small>"),
        None => format!(
            "<button name=\"remove\" value=\"{}\">Remove</button>",
            escape_html(&credential.id)
        ),
    };
    let used = time(credential.seen);
    format!("<li><div><b>{what}</b><br><small>{added}Used {used}</small></div>{action}</li>")
}

fn hidden(fields: &[(&str, &str)]) -> String {
    String::from_iter(fields.iter().map(|(name, value)| {
        format!("\n<input type=\"hidden\" name=\"{name}\" value=\"{}\">", escape_html(value))
    }))
}

fn account_number(account: &str) -> String {
    format!(
        "<aside>
<h2>Your account number</h2>
<p><code id=\"account\">{}</code></p>
<p>If you lose every way in, it helps the operator to find your account.</p>
</aside>",
        escape_html(account)
    )
}

use axum::http::StatusCode;
use axum::http::header::CONTENT_SECURITY_POLICY;
use axum::response::{Html, IntoResponse as _, Response};
use cardcase_infocard::claim;
use cardcase_infocard::identity::Ppid;
use cardcase_site::{CardRequest, SignIn, escape_html};
use cardcase_webauthn::UserVerified;
use cardcase_webauthn::site::Credential;

pub(super) fn page(status: StatusCode, html: String) -> Response {
    let policy = "default-src 'none'; style-src 'unsafe-inline'; script-src 'self'; \
                  connect-src 'self'; form-action 'self'; frame-ancestors 'none'";
    (status, [(CONTENT_SECURITY_POLICY, policy)], Html(html)).into_response()
}

pub(super) fn front(notice: Option<&str>) -> String {
    let notice = notice.map(|notice| format!("<p id=\"notice\" role=\"status\">{notice}</p>"));
    layout(&format!(
        "<h1>The Reading Room</h1>
<p>A demo site with no passwords. Your first sign-in makes your account.</p>
{}
<form method=\"post\" action=\"/sign-in\">
{}
<button id=\"sign-in\">Sign in with a card</button>
</form>
<p>Or <a id=\"passkeys\" href=\"/passkeys\">use a passkey</a>, or
<a id=\"library\" href=\"/library\">a card that a library issues</a>.</p>
<p class=\"aside\">No window opens? This browser needs the Cardcase extension.</p>",
        notice.unwrap_or_default(),
        request().to_html("xmlToken"),
    ))
}

pub(super) fn library(issuer: &str, root: &std::path::Path) -> String {
    layout(&format!(
        "<h1>Sign in with a library card</h1>
<p>The Town Library vouches for its members. You are Ada, and your password there is <code>{}</code>.</p>
<p><a id=\"download\" href=\"/library.crd\" download>Download your card</a> and open it with Cardcase. Then:</p>
<form method=\"post\" action=\"/sign-in\">
{}
<button id=\"sign-in\">Sign in with the library card</button>
</form>
<p class=\"aside\">If Cardcase does not trust the library, add this authority in its settings: {}</p>
<p class=\"aside\"><a href=\"/\">Use a personal card instead</a></p>",
        super::library::PASSWORD,
        request().issuer(Some(issuer)).to_html("xmlToken"),
        escape_html(&root.display().to_string()),
    ))
}

pub(super) fn passkeys(notice: &str) -> String {
    layout(&format!(
        "<h1>Sign in with a passkey</h1>
<p>This page asks as any site with passkeys does. Make an account first, and then sign in to it.</p>
<p id=\"notice\" role=\"status\">{}</p>
<form method=\"post\" action=\"/passkeys\">
<input type=\"hidden\" name=\"ticket\"><input type=\"hidden\" name=\"response\">
<label>Your name <input name=\"username\" autocomplete=\"username webauthn\" maxlength=\"64\" required></label>
<button id=\"register\">Make an account</button>
<button id=\"sign-in\" type=\"button\">Sign in with a passkey</button>
</form>
<p class=\"aside\">Does the browser ask instead of Cardcase? Switch passkeys on in Cardcase.</p>
<p class=\"aside\"><a href=\"/\">Use a card instead</a></p>
<script type=\"module\" src=\"/passkeys.js\"></script>",
        escape_html(notice),
    ))
}

fn request() -> CardRequest {
    CardRequest::new().require("givenname").optional("surname").optional("emailaddress")
}

pub(super) fn welcome(sign_in: &SignIn, visit: u64) -> String {
    let row = |(uri, values): (&String, &Vec<String>)| {
        let name = uri.rsplit('/').next().unwrap_or(uri);
        let value = values.join(", ");
        let short = Ppid::parse(&value).filter(|_| uri == claim::PPID);
        let short =
            short.map(|ppid| format!("<br>Your ID at this site, in short: {}", ppid.friendly_id()));
        format!(
            "<dt>{}</dt><dd>{}{}</dd>",
            escape_html(name),
            escape_html(&value),
            short.unwrap_or_default()
        )
    };
    let claims: String = sign_in.claims().iter().map(row).collect();
    signed_in(sign_in.claim("givenname").unwrap_or("reader"), visit, &claims, "/")
}

pub(super) fn passkey_welcome(
    name: &str,
    visit: u64,
    passkey: &Credential,
    verified: UserVerified,
) -> String {
    let checked = match verified {
        UserVerified::Yes => "You proved who you are",
        UserVerified::No => "Someone was there, but did not prove who",
    };
    let received = format!(
        "<dt>The passkey’s ID, and a signature by its key</dt><dd>{}</dd>
<dt>What its provider checked</dt><dd>{checked}</dd>",
        passkey.id
    );
    signed_in(name, visit, &received, "/passkeys")
}

fn signed_in(name: &str, visit: u64, received: &str, way_out: &str) -> String {
    let name = escape_html(name);
    let (greeting, account) = match visit {
        1 => ("Welcome", "Your account has been made.".into()),
        _ => ("Welcome back", format!("This is visit {visit}.")),
    };
    layout(&format!(
        "<h1 id=\"greeting\">{greeting}, <bdi>{name}</bdi></h1>
<p>{account} This is all that the site received:</p>
<dl>{received}</dl>
<p><a href=\"{way_out}\">Sign out</a></p>"
    ))
}

fn layout(body: &str) -> String {
    format!(
        "<!DOCTYPE html>
<html lang=\"en\">
<meta charset=\"utf-8\">
<meta name=\"viewport\" content=\"width=device-width\">
<title>The Reading Room</title>
<style>{}</style>
<main>
{body}
</main>
</html>",
        include_str!("style.css")
    )
}

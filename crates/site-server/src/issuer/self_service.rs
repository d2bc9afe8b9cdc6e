//! The issuer's pages: an invitation's, and the one where a person changes their password or
//! fetches their card again.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::Result;
use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::middleware::{from_fn_with_state, map_response};
use axum::response::{IntoResponse as _, Response};
use axum::routing::get;
use axum::{Extension, Form, Router};
use cardcase_site::escape_html;
use cardcase_site::issuer::{Directory as _, Issuer};
use cardcase_xml::{base64, text};
use jiff::Timestamp;

use super::directory::FileDirectory;
use super::invitation::Invitation;
use crate::config::issuer::CredentialKind;
use crate::monitor::{Outcome, Party};
use crate::page::{self, Frame, notice};
use crate::{bodies, workers};

const MAX_FORM_BYTES: usize = 16 << 10;
const MIN_PASSWORD_CHARS: usize = 12;
const MAX_PASSWORD_CHARS: usize = 256;

pub(super) struct SelfService {
    pub(super) issuer: Arc<Issuer>,
    pub(super) directory: Arc<FileDirectory>,
    pub(super) secret: Vec<u8>,
    pub(super) frame: Frame,
    /// Held while a link is checked and used, so that it works once.
    pub(super) redeeming: Mutex<()>,
}

type Shared = State<Arc<SelfService>>;
type Fields = HashMap<String, String>;

/// `base` is the path of the issuer's address.
pub(super) fn routes(service: SelfService, base: &str) -> Router {
    let invitation = get(async |State(it): Shared, Path(link): Path<String>| {
        blocking(it, move |it| it.invitation(&link, None)).await
    })
    .post(async |State(it): Shared, Path(link): Path<String>, Form(form): Form<Fields>| {
        blocking(it, move |it| it.invitation(&link, Some(&form))).await
    });
    let account = get(async |State(it): Shared| it.ask_password(None)).post(
        async |State(it): Shared, Form(form): Form<Fields>| {
            blocking(it, move |it| it.account(&form)).await
        },
    );
    let get_cardcase = get(async |State(it): Shared| it.frame.get_cardcase());
    Router::new()
        .route(&format!("{base}/invitation/{{link}}"), invitation)
        .route(&format!("{base}/account"), account)
        .route(&format!("{base}{}", page::GET_CARDCASE), get_cardcase)
        .route_layer(from_fn_with_state(MAX_FORM_BYTES, bodies::limit))
        .route_layer(map_response(page::guard))
        .with_state(Arc::new(service))
}

async fn blocking(
    service: Arc<SelfService>,
    work: impl FnOnce(&SelfService) -> Result<Response> + Send + 'static,
) -> Response {
    workers::run(0, move || work(&service)).await.flatten().unwrap_or_else(|error| {
        tracing::error!(error = text::inert(&format!("{error:#}")), "request failed");
        let text = "The card service has a problem. Try again later, or tell its operator.\n";
        (StatusCode::SERVICE_UNAVAILABLE, text).into_response()
    })
}

impl SelfService {
    /// Opening a link does not use it up, since mail scanners open links too.
    fn invitation(&self, link: &str, form: Option<&Fields>) -> Result<Response> {
        let _redeeming = self.redeeming.lock().unwrap_or_else(PoisonError::into_inner);
        let hash = |user: &str| self.directory.password_hash(user).ok();
        let invitation = Invitation::verify(link, &self.secret, hash, Timestamp::now());
        let known = invitation.and_then(|it| Some((self.directory.kinds().get(&it.card)?, it)));
        let Some((kind, Invitation { user, card, .. })) = known else {
            let body = format!(
                "{}<p>If you have set your password, you can {}. If not, ask for a new link.</p>",
                notice(Some("This link has been used, or has expired.")),
                self.account_link("fetch your card again")
            );
            return Ok(refused("invitation_used", self.frame.page("That did not work", &body)));
        };
        if matches!(kind.credential, CredentialKind::Password) {
            let Some(form) = form else {
                return Ok(self.ask_new_password(&kind.name, &user, None));
            };
            let password = match new_password(form) {
                Ok(password) => password,
                Err(why) => {
                    return Ok(refused(
                        "bad_password",
                        self.ask_new_password(&kind.name, &user, Some(why)),
                    ));
                }
            };
            self.directory.set_password(&user, password, Some(&card))?;
        }
        self.hand_over(&user, &[card], None)
    }

    fn account(&self, form: &Fields) -> Result<Response> {
        let (user, password) = (field(form, "user").trim(), field(form, "password"));
        let wants_change = !field(form, "new").is_empty() || !field(form, "again").is_empty();
        let new = match wants_change.then(|| new_password(form)).transpose() {
            Ok(new) => new,
            Err(why) => return Ok(refused("bad_password", self.ask_password(Some(why)))),
        };
        if let Some(wait) = self.directory.password_wait(user) {
            let why = format!("Too many wrong passwords. Try again in {} s.", wait.as_secs() + 1);
            return Ok(refused("slowed", self.ask_password(Some(&why))));
        }
        if !self.directory.check_password(user, password) {
            let why = "The user name or the password is wrong.";
            return Ok(refused("wrong_password", self.ask_password(Some(why))));
        }
        if let Some(new) = new {
            self.directory.set_password(user, new, None)?;
        }
        let message =
            new.map(|_| "Your password is changed. The card that you have goes on working.");
        self.hand_over(user, &self.directory.cards_of(user)?, message)
    }

    /// The cards are in the page itself, so nothing has to be remembered for their download.
    fn hand_over(&self, user: &str, kinds: &[String], message: Option<&str>) -> Result<Response> {
        let mut links = String::new();
        for name in kinds {
            let Some(kind) = self.directory.kinds().get(name) else { continue };
            let file = self.issuer.sign_card(&self.directory.card_file(name, user)?)?;
            links += &format!(
                "<a class=\"main\" download=\"{}.crd\" href=\"data:application/x-informationcardfile;base64,{}\">Download {}</a>\n",
                escape_html(name),
                base64::encode(file),
                escape_html(&kind.name)
            );
        }
        let steps = match links.is_empty() {
            true => "<p>For a new copy of your card, ask this service’s operator.</p>".into(),
            false => format!(
                "<p>Download your card, and open the file in Cardcase with <b>Import</b>.</p>
<div class=\"actions\">{links}</div>"
            ),
        };
        let later = match self.directory.password_hash(user)? {
            Some(_) => format!(
                "<aside><p>Your user name is <b>{}</b>. With it you can later {}.</p></aside>",
                escape_html(user),
                self.account_link("change your password, or fetch your card again")
            ),
            None => String::new(),
        };
        let page = self.frame.page("Your card", &format!("{}\n{steps}\n{later}", notice(message)));
        let party = Party { user: Some(user.into()), ..Party::default() };
        Ok((Extension(Outcome("card_fetched")), Extension(party), page).into_response())
    }

    fn ask_new_password(&self, card: &str, user: &str, message: Option<&str>) -> Response {
        let body = format!(
            "<p>Choose a password of {MIN_PASSWORD_CHARS} characters or more. Cardcase asks for it when
you use the card.</p>
{}
<form method=\"post\">
<label>User name<input autocomplete=\"username\" value=\"{}\" readonly></label>
{}
<div class=\"actions\"><button class=\"main\">Set the password</button></div>
</form>",
            notice(message),
            escape_html(user),
            new_password_fields(" required")
        );
        self.frame.page(&format!("Get your card: {card}"), &body)
    }

    fn ask_password(&self, message: Option<&str>) -> Response {
        let body = format!(
            "<p>To only fetch your card again, leave the new password empty.</p>
{}
<form method=\"post\">
<label>User name<input name=\"user\" autocomplete=\"username\" autocapitalize=\"none\" required></label>
<label>Password<input name=\"password\" type=\"password\" autocomplete=\"current-password\" required></label>
{}
<div class=\"actions\"><button class=\"main\">Continue</button></div>
</form>
<aside>
<h2>Forgot your password?</h2>
<p>This service’s operator can give you a link that sets a new one.</p>
</aside>",
            notice(message),
            new_password_fields("")
        );
        self.frame.page("Your password and card", &body)
    }

    fn account_link(&self, text: &str) -> String {
        format!("<a href=\"{}/account\">{text}</a>", escape_html(self.issuer.url()))
    }
}

fn new_password_fields(more: &str) -> String {
    let rules = format!(
        "type=\"password\" autocomplete=\"new-password\" minlength=\"{MIN_PASSWORD_CHARS}\"{more}"
    );
    format!(
        "<label>New password<input name=\"new\" {rules}></label>
<label>New password again<input name=\"again\" {rules}></label>"
    )
}

fn new_password(form: &Fields) -> Result<&str, &'static str> {
    let password = field(form, "new");
    if !(MIN_PASSWORD_CHARS..=MAX_PASSWORD_CHARS).contains(&password.chars().count()) {
        Err("The new password must have from 12 to 256 characters.")
    } else if password.contains(char::is_control) || !text::is_representable(password) {
        Err("The new password holds a control character.")
    } else if password != field(form, "again") {
        Err("The two new passwords differ.")
    } else {
        Ok(password)
    }
}

fn field<'a>(form: &'a Fields, name: &str) -> &'a str {
    form.get(name).map_or("", String::as_str)
}

fn refused(outcome: &'static str, page: Response) -> Response {
    (StatusCode::FORBIDDEN, Extension(Outcome(outcome)), page).into_response()
}

//! A managed card's steps in the picker: the credential, the wait, and the issuer's token.

mod view;

use cardcase_selector::sign_in::infocard::{IssuerInput, IssuerSession, IssuerStep, KeyStore};
use cardcase_selector::sign_in::{Choice, UserVerified};
use cardcase_selector::store::StoreAccess as _;
use cardcase_selector::{Error, IssuerError};
use serde::Deserialize;
use tokio::sync::watch;
use ts_rs::TS;

pub(crate) use self::view::IssuerView;
use crate::App;
use crate::secret_input::SecretInput;
use crate::session::IssuerContact;

/// What the person filled in. A step looks only at the fields that it shows.
#[derive(Deserialize, TS)]
pub struct IssuerAnswer {
    user: String,
    secret: Option<SecretInput>,
    remember: bool,
}

/// The person has approved what the issuer will be asked.
pub(crate) fn contact(app: &App, offer: u32, choice: Choice) -> Result<IssuerView, Error> {
    let (sender, alive) = watch::channel(());
    // Storing it while the vault is held means that no contact outlives a lock.
    let approved = app.with_store(|_| {
        app.sessions.if_noticed(|session| {
            let approved = session.offer(offer)?.clone();
            session.issuer = Some(IssuerContact { offer, session: None, alive: sender });
            Some(approved)
        })
    })?;
    let session = app.wait(
        alive.clone(),
        IssuerSession::begin(app, approved.consent(&choice, UserVerified::No)?),
    )?;
    run_step(app, session, alive, async |session| advance(app, session, None).await)
}

pub(crate) fn answer(app: &App, offer: u32, answer: IssuerAnswer) -> Result<IssuerView, Error> {
    let IssuerAnswer { user, secret, remember } = answer;
    let input = IssuerInput { user, secret: secret.map(|secret| secret.0), remember };
    step(app, offer, async |session| advance(app, session, Some(input)).await)
}

/// From a file, with a `title` for its dialog, or else from a smart card.
pub(crate) fn find_certificate(
    app: &App,
    offer: u32,
    title: Option<String>,
) -> Result<IssuerView, Error> {
    let key_store = match title {
        Some(title) => app.shell.choose_files(&title).pop().map(KeyStore::File),
        None => Some(KeyStore::SmartCard),
    };
    step(app, offer, async |session| {
        // After a cancelled dialog, this finds again where things stood.
        let input =
            key_store.map(|chosen| session.use_key_store(chosen)).map(|()| IssuerInput::default());
        advance(app, session, input).await
    })
}

/// After a refusal the step stays, so that the person can choose again.
pub(crate) fn present_certificate(
    app: &App,
    offer: u32,
    attribute_certs: Vec<String>,
) -> Result<IssuerView, Error> {
    let noticed = app.sessions.if_noticed(|_| Some(()));
    step(app, offer, async |session| {
        let IssuerStep::Review(review) = session.step() else { return Err(Error::NotApproved) };
        let was_shown = |id: &String| review.attribute_certs.iter().any(|shown| shown.id == *id);
        if noticed.is_err() || !attribute_certs.iter().all(was_shown) {
            return Err(Error::NotApproved);
        }
        session.present(app, &attribute_certs).await?;
        advance(app, session, None).await
    })
}

pub(crate) fn try_other_way(app: &App, offer: u32) -> Result<IssuerView, Error> {
    step(app, offer, async |session| {
        session.try_other_way().await?;
        advance(app, session, None).await
    })
}

pub(crate) fn forget_password(app: &App, offer: u32) -> Result<IssuerView, Error> {
    step(app, offer, async |session| app.with_store(|store| session.forget_password(store)))
}

/// The person has read the issuer's token, and approved it.
pub(crate) fn release(app: &App, offer: u32) -> Result<(), Error> {
    let (request, consent) = app.with_store(|_| {
        app.sessions.if_noticed(|session| {
            let contact = session.issuer.as_mut().filter(|contact| contact.offer == offer)?;
            Some((session.serial, contact.session.as_mut()?.approve().ok()?))
        })
    })?;
    super::answer(app, request, consent)
}

pub(crate) fn leave(app: &App, offer: u32) -> Result<(), Error> {
    app.sessions.current(|session| session.issuer.take_if(|contact| contact.offer == offer));
    Ok(())
}

/// Goes on until there is a token, or the person is needed.
async fn advance(
    app: &App,
    session: &mut IssuerSession,
    mut input: Option<IssuerInput>,
) -> Result<(), Error> {
    loop {
        let was_asked = input.is_some();
        match session.step() {
            IssuerStep::Review(review) if review.is_empty() => session.present(app, &[]).await?,
            IssuerStep::Review(_) | IssuerStep::Issued(_) if !was_asked => return Ok(()),
            _ => match session.attempt(app, input.take()).await {
                Ok(true) => {}
                // Someone whose certificate is in a file has done nothing wrong yet.
                Err(error) if !was_asked && lacks_smart_card(&error) => return Ok(()),
                outcome => return outcome.map(drop),
            },
        }
    }
}

fn step(
    app: &App,
    offer: u32,
    work: impl AsyncFnOnce(&mut IssuerSession) -> Result<(), Error>,
) -> Result<IssuerView, Error> {
    let found = app.sessions.current(|session| {
        let contact = session.issuer.as_ref().filter(|contact| contact.offer == offer)?;
        Some((contact.session.clone()?, contact.alive.subscribe()))
    });
    let (session, alive) = found.flatten().ok_or(Error::NotApproved)?;
    run_step(app, session, alive, work)
}

/// Works on a copy of the session, and puts it back only if the contact is still the same. Whether
/// or not the work fails, the page is shown where that leaves things.
fn run_step(
    app: &App,
    mut session: IssuerSession,
    alive: watch::Receiver<()>,
    work: impl AsyncFnOnce(&mut IssuerSession) -> Result<(), Error>,
) -> Result<IssuerView, Error> {
    let error = app.wait(alive.clone(), work(&mut session)).err();
    let view = app.with_store(|store| Ok(IssuerView::new(store, &session, error)))?;
    if let IssuerStep::Review(_) = session.step() {
        // The manager can now show whose attribute certificates it has.
        app.changed();
    }
    let put_back = app.sessions.current(|open| {
        let contact =
            open.issuer.as_mut().filter(|it| it.alive.subscribe().same_channel(&alive))?;
        contact.session = Some(session);
        Some(())
    });
    put_back.flatten().ok_or(Error::NotApproved)?;
    app.sessions.restart_notice();
    Ok(view)
}

fn lacks_smart_card(error: &Error) -> bool {
    matches!(error.issuer_error(), Some(IssuerError::NoSmartCard | IssuerError::SmartCard(_)))
}

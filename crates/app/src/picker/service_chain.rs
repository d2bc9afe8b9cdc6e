//! A site's own token services, in the picker.

use std::sync::Arc;

use serde::Serialize;
use ts_rs::TS;

use super::Desk;
use crate::managed::Route;
use crate::net::{host, web_address};
use crate::{Error, Selector};

#[derive(Serialize, TS)]
pub(super) struct RouteView {
    /// The hosts that the token passes through. The first gets what the card sends.
    through: Vec<String>,
    /// Who runs the first.
    organisation: Option<String>,
    /// A host that the site points to, and that has not been asked which cards it takes.
    unasked: Option<String>,
}

impl RouteView {
    pub(super) fn new(route: &Route) -> Self {
        Self {
            through: route.services().map(host).collect(),
            organisation: route.request().recipient.organisation(),
            unasked: route.next().and_then(|next| web_address(next).ok()).as_ref().map(host),
        }
    }
}

impl Desk {
    /// Only on the person's word. Were it to depend on which cards they have, a page could tell.
    pub(super) fn follow_service(&self, request: u32) -> Result<(), Error> {
        let mut route = Route::clone(&*self.checked_route(request)?);
        let network = self.with_selector(Selector::network)?;
        let mut alive = self.with_session(request, |session| session.alive.subscribe())?;
        self.wait(&mut alive, route.extend(&network))?;
        self.with_session(request, |session| {
            (session.route, session.offer, session.errand) =
                (Some(Ok(Arc::new(route))), None, None);
        })?;
        self.changed();
        Ok(())
    }
}

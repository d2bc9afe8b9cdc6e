//! The issuer's people, as a bridge in the same process knows them. It asks at every use of an
//! account, so someone who is taken out of the users file is out at once.

use std::collections::{BTreeMap, HashMap};
use std::sync::{Arc, Mutex, PoisonError, Weak};

use cardcase_site::issuer::Issuer;

use super::directory::FileDirectory;
use super::users::{Users, claim_uri};

#[derive(Clone)]
pub(crate) struct Members {
    issuer: Arc<Issuer>,
    directory: Arc<FileDirectory>,
    site: String,
    index: Arc<Mutex<Index>>,
}

/// Whose card, and of which kind, gives each account at the site, for one reading of the users file.
#[derive(Default)]
struct Index {
    users: Weak<Users>,
    cards: HashMap<String, (String, String)>,
}

impl Members {
    pub(super) fn new(issuer: Arc<Issuer>, directory: Arc<FileDirectory>, site: &url::Url) -> Self {
        Self { issuer, directory, site: site.as_str().into(), index: Arc::default() }
    }

    pub(crate) fn issuer(&self) -> &str {
        self.issuer.url()
    }

    /// Whether the users file is broken, so that an older one is in use.
    pub(crate) fn is_stale(&self) -> bool {
        self.directory.is_stale()
    }

    /// The claims, by URI, of the card that gives this account, if its holder is still a user.
    pub(crate) fn claims(&self, account: &str) -> Option<BTreeMap<String, Vec<String>>> {
        let users = self.directory.users();
        let (user, kind) = self.card_of(&users, account)?;
        let (user, kind) = (users.get(&user)?, self.directory.kinds().get(&kind)?);
        let uris = kind.claims.iter().filter_map(|claim| claim_uri(claim).ok());
        Some(uris.map(|uri| (uri.clone(), user.values(&uri).into())).collect())
    }

    /// The accounts that every kind of card gives, for the holder of the card that gives this one.
    pub(crate) fn accounts_of_holder(&self, account: &str) -> Vec<String> {
        let Some((user, _)) = self.card_of(&self.directory.users(), account) else {
            return Vec::new();
        };
        self.directory.kinds().keys().map(|kind| self.account_of(&user, kind)).collect()
    }

    /// The user and the kind.
    fn card_of(&self, users: &Arc<Users>, account: &str) -> Option<(String, String)> {
        let kinds = self.directory.kinds();
        let mut index = self.index.lock().unwrap_or_else(PoisonError::into_inner);
        if index.users.as_ptr() != Arc::as_ptr(users) {
            let pairs = users.names().flat_map(|user| kinds.keys().map(move |kind| (user, kind)));
            let cards = pairs
                .map(|(user, kind)| (self.account_of(user, kind), (user.into(), kind.clone())));
            *index = Index { users: Arc::downgrade(users), cards: cards.collect() };
        }
        index.cards.get(account).cloned()
    }

    fn account_of(&self, user: &str, kind: &str) -> String {
        self.issuer.account_at(&self.directory.card_id(kind, user), &self.site)
    }
}

//! What each window may ask. Every line names a method of [`Desk`], and the pages' TypeScript is
//! generated from it. The picker is not given [`Manager`], so it cannot export or delete.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::Deserialize;
use serde_json::Value;

use super::access::Status;
use super::cards::{CardDetail, CardFace, CardForm};
use super::first_run::Setup;
use super::issuer::{IssuerAnswer, IssuerView};
use super::opening::{ImportChoice, Preview};
use super::picker::{OfferView, RequestView};
use super::saving::LongValues;
use super::settings::{SettingChange, SettingsView};
use super::sites::{SiteChange, SiteDetail};
use super::{Desk, Problem, Typed};
use crate::evidence::AttributeCertView;
use crate::{
    Account, AuthorityView, Choice, Former, HistoryEntry, HistoryFormat, HistoryQuery, KnownSite,
    RestoreChoice, Restored,
};

macro_rules! calls {
    ($(#[$doc:meta])* $list:ident { $(fn $name:ident($($argument:ident: $type:ty),*) -> $reply:ty;)* }) => {
        $(#[$doc])*
        #[derive(Deserialize)]
        #[serde(tag = "name", content = "with")]
        #[expect(non_camel_case_types, reason = "the variants are named after methods")]
        pub enum $list {
            $($name { $($argument: $type),* }),*
        }

        impl $list {
            /// Blocks until the work is done.
            pub fn run(self, desk: &Arc<Desk>) -> Result<Value, Problem> {
                match self {
                    $(Self::$name { $($argument),* } => {
                        let reply: $reply = desk.$name($($argument),*)?;
                        Ok(serde_json::to_value(reply).expect("views are plain data"))
                    })*
                }
            }

            #[cfg(test)]
            pub(super) fn describe(types: &mut super::typescript::Types) {
                let calls = [$({
                    let arguments: &[String] = &[$(format!("{}: {}", stringify!($argument), types.name::<$type>())),*];
                    format!("  {}: [{{ {} }}, {}];\n", stringify!($name), arguments.join("; "), types.name::<$reply>())
                }),*];
                types.declare(format!("interface {} {{\n{}}}", stringify!($list), calls.concat()));
            }
        }
    };
}

calls! {
    /// For both windows.
    Common {
        fn status() -> Status;
        fn unlock(passphrase: Option<Typed>) -> ();
        fn lock() -> ();
        fn touch() -> ();
        fn is_doubtful(claim: String, value: String) -> bool;
        fn picture(card: String) -> Option<String>;
        fn save_card(form: CardForm, pin: Option<Typed>) -> String;
    }
}

calls! {
    /// For the picker. `request` and `offer` are the serial numbers of what it is showing.
    Picker {
        fn request() -> Option<RequestView>;
        fn offer(request: u32, card: String, pin: Option<Typed>, share: bool, former: Option<Former>) -> OfferView;
        fn send(offer: u32, choice: Choice) -> ();
        fn cancel(request: u32) -> ();
        fn site_privacy_notice(request: u32, allow_private: bool) -> String;
        fn follow_service(request: u32) -> ();

        fn contact_issuer(offer: u32, choice: Choice) -> IssuerView;
        fn answer_issuer(offer: u32, answer: IssuerAnswer) -> IssuerView;
        fn find_certificate(offer: u32, title: Option<String>) -> IssuerView;
        fn present_evidence(offer: u32, attribute_certs: Vec<String>) -> IssuerView;
        fn try_other_way(offer: u32) -> IssuerView;
        fn forget_password(offer: u32) -> IssuerView;
        fn release(offer: u32) -> ();
        fn leave_issuer(offer: u32) -> ();
        fn import_card(title: String) -> ();
    }
}

calls! {
    /// For the card manager. `title` is a file dialog's, and no reply means that it was cancelled.
    Manager {
        fn cards() -> Vec<CardFace>;
        fn card(id: String, pin: Option<Typed>) -> CardDetail;
        fn set_pin(card: String, pin: Option<Typed>, new: Option<Typed>) -> ();
        fn delete_card(id: String) -> ();
        fn undo_delete() -> ();
        fn card_privacy_notice(card: String) -> String;
        fn attribute_certs() -> Vec<AttributeCertView>;
        fn delete_attribute_cert(id: String) -> ();

        fn choose_files(title: String) -> ();
        fn preview_file(file: u32, password: Option<Typed>) -> Preview;
        fn file_privacy_notice(file: u32) -> String;
        fn import_file(file: u32, choice: ImportChoice) -> usize;
        fn import_attribute_cert(file: u32) -> ();
        fn restore_file(file: u32, choice: RestoreChoice) -> Restored;
        fn close_file(file: u32) -> ();

        fn accounts() -> Vec<Account>;
        fn long_values() -> Vec<LongValues>;
        fn export(cards: Vec<String>, pins: BTreeMap<String, Typed>, password: Typed, title: String) -> Option<String>;
        fn back_up(current: Option<Typed>, passphrase: Typed, title: String) -> Option<String>;
        fn save_history(query: HistoryQuery, format: HistoryFormat, title: String) -> Option<String>;

        fn history(query: HistoryQuery, pin: Option<Typed>) -> Vec<HistoryEntry>;
        fn prepare_history() -> bool;
        fn sites() -> Vec<KnownSite>;
        fn site(origin: String) -> SiteDetail;
        fn change_site(origin: String, change: SiteChange) -> ();

        fn settings() -> SettingsView;
        fn change_setting(change: SettingChange) -> ();
        fn propose_roots(title: String) -> Vec<AuthorityView>;
        fn trust_proposed_roots() -> ();
        fn protect(current: Option<Typed>, new: Option<Typed>) -> ();

        fn start_afresh() -> ();
        fn setup() -> Setup;
        fn connect_browsers() -> ();
        fn open_demo() -> String;
    }
}

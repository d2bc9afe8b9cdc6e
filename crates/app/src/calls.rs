//! What each window may ask. Each line gives a call's name, its types and the function that
//! answers it, and the pages' TypeScript is generated from it.
//!
//! The picker is not given [`Manager`], so it cannot export or delete.

use std::collections::BTreeMap;
use std::sync::Arc;

use cardcase_selector::files::restore::{RestoreChoice, Restored};
use cardcase_selector::sign_in::Choice;
use cardcase_selector::sign_in::infocard::Former;
use cardcase_selector::store::accounts::AccountView;
use cardcase_selector::store::attribute_certs::AttributeCertView;
use cardcase_selector::store::authority::AuthorityView;
use cardcase_selector::store::conflicts::FieldConflict;
use cardcase_selector::store::deleted::{DeletedItem, DeletedKey};
use cardcase_selector::store::history::{HistoryEntry, HistoryFormat, HistoryQuery};
use cardcase_selector::store::passkeys::{PasskeyEdit, PasskeyView};
use cardcase_selector::store::sites::KnownSite;
use cardcase_selector::store::style::StyleEdit;
use serde::Deserialize;
use serde_json::Value;

use crate::cards::{self, CardFace, CardForm};
use crate::manager::cards::CardDetail;
use crate::manager::opening::{self, ImportChoice, Preview};
use crate::manager::passkeys::{self, CardKey, PasskeyImport};
use crate::manager::saving::{self, LongValues};
use crate::manager::settings::{self, SettingChange, SettingsView};
use crate::manager::sites::{self, SiteChange, SiteDetail};
use crate::manager::sync::{self, SyncView};
use crate::manager::{self, attribute_certs};
use crate::picker::card_offer::{self, OfferView};
use crate::picker::issuer::{self, IssuerAnswer, IssuerView};
use crate::picker::request::{self, RequestView};
use crate::picker::{self, card_request};
use crate::problem::Problem;
use crate::secret_input::SecretInput;
use crate::setup::extension::{self, Build};
use crate::setup::{self, Setup};
use crate::status::{self, Status};
use crate::verification::{self, Proof, ProofWays};
use crate::{App, drafts, lock, pictures};

macro_rules! calls {
    ($(#[$doc:meta])* $list:ident { $(fn $name:ident($($argument:ident: $type:ty),*) -> $reply:ty = $work:path;)* }) => {
        $(#[$doc])*
        #[derive(Deserialize)]
        #[serde(tag = "name", content = "with")]
        #[expect(non_camel_case_types, reason = "the variants are named as the pages call them")]
        pub enum $list {
            $($name { $($argument: $type),* }),*
        }

        impl $list {
            /// Blocks until the work is done.
            pub fn run(self, app: &Arc<App>) -> Result<Value, Problem> {
                match self {
                    $(Self::$name { $($argument),* } => {
                        let reply: $reply = $work(app, $($argument),*)?;
                        Ok(serde_json::to_value(reply).expect("views are plain data"))
                    })*
                }
            }

            #[cfg(test)]
            pub(crate) fn describe(types: &mut super::typescript::Types) {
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
        fn status() -> Status = status::status;
        fn unlock(passphrase: Option<SecretInput>) -> () = verification::unlock;
        fn lock() -> () = lock::lock_by_hand;
        fn proof_ways() -> ProofWays = verification::ways;
        fn set_first_passphrase(new: SecretInput) -> () = settings::set_first_passphrase;
        fn touch() -> () = lock::touch;
        fn is_doubtful(claim: String, value: String) -> bool = cards::is_doubtful;
        fn picture(card: String) -> Option<String> = pictures::of_card;
        fn save_card(form: CardForm, pin: Option<SecretInput>) -> String = cards::save;
        fn draft(card: Option<String>, pin: Option<SecretInput>) -> Option<String> = drafts::get;
        fn keep_draft(card: Option<String>, pin: Option<SecretInput>, form: Option<String>) -> () = drafts::keep;
        fn suggest_passphrase() -> String = settings::suggest_passphrase;
    }
}

calls! {
    /// For the picker. `request` and `offer` are the serial numbers of what it is showing.
    Picker {
        fn request() -> Option<RequestView> = request::request;
        fn offer(request: u32, card: String, pin: Option<SecretInput>, share: bool, former: Option<Former>) -> OfferView = card_offer::offer;
        fn send(offer: u32, choice: Choice, proof: Option<Proof>) -> () = picker::send;
        fn cancel(request: u32) -> () = picker::cancel;
        fn site_privacy_notice(request: u32, allow_private: bool) -> String = card_request::site_privacy_notice;
        fn follow_service(request: u32) -> () = card_request::follow_service;

        fn offer_passkey(request: u32, card: Option<String>, passkey: Option<String>, pin: Option<SecretInput>) -> u32 = picker::passkey::offer;
        fn use_browser(request: u32, always: bool) -> () = picker::passkey::use_browser;

        fn contact_issuer(offer: u32, choice: Choice) -> IssuerView = issuer::contact;
        fn answer_issuer(offer: u32, answer: IssuerAnswer) -> IssuerView = issuer::answer;
        fn find_certificate(offer: u32, title: Option<String>) -> IssuerView = issuer::find_certificate;
        fn present_certificate(offer: u32, attribute_certs: Vec<String>) -> IssuerView = issuer::present_certificate;
        fn try_other_way(offer: u32) -> IssuerView = issuer::try_other_way;
        fn forget_password(offer: u32) -> IssuerView = issuer::forget_password;
        fn release(offer: u32) -> () = issuer::release;
        fn leave_issuer(offer: u32) -> () = issuer::leave;
        fn import_card(title: String) -> () = opening::import_card;
    }
}

calls! {
    /// For the card manager. `title` is a file dialog's, and no reply means that it was cancelled.
    Manager {
        fn cards() -> Vec<CardFace> = manager::cards::list;
        fn card(id: String, pin: Option<SecretInput>) -> CardDetail = manager::cards::detail;
        fn restyle_card(card: String, edit: StyleEdit) -> () = manager::cards::restyle;
        fn set_pin(card: String, pin: Option<SecretInput>, new: Option<SecretInput>) -> () = manager::cards::set_pin;
        fn delete_card(id: String) -> DeletedKey = manager::cards::delete;
        fn recently_deleted() -> Vec<DeletedItem> = manager::deleted::list;
        fn undelete(key: DeletedKey) -> () = manager::deleted::undelete;
        fn erase(key: DeletedKey) -> () = manager::deleted::erase;
        fn card_privacy_notice(card: String) -> String = manager::cards::privacy_notice;
        fn attribute_certs() -> Vec<AttributeCertView> = attribute_certs::list;
        fn delete_attribute_cert(id: String) -> () = attribute_certs::delete;

        fn passkeys() -> Vec<PasskeyView> = passkeys::list;
        fn edit_passkey(passkey: String, edit: PasskeyEdit, pin: Option<SecretInput>, to: Option<CardKey>) -> () = passkeys::edit;
        fn delete_passkey(passkey: String) -> DeletedKey = passkeys::delete;
        fn import_passkeys(file: u32, choice: PasskeyImport) -> usize = opening::import_passkeys;
        fn export_passkeys(cards: Vec<String>, pins: BTreeMap<String, SecretInput>, proof: Option<Proof>, title: String) -> Option<String> = saving::export_passkeys;
        fn switch_passkeys(on: bool) -> () = setup::switch_passkeys;

        fn choose_files(title: String) -> () = opening::choose;
        fn preview_file(file: u32, password: Option<SecretInput>) -> Preview = opening::preview;
        fn file_privacy_notice(file: u32) -> String = opening::privacy_notice;
        fn import_file(file: u32, choice: ImportChoice) -> usize = opening::import_cards;
        fn import_attribute_cert(file: u32) -> () = opening::import_attribute_cert;
        fn restore_file(file: u32, choice: RestoreChoice) -> Restored = opening::restore;
        fn close_file(file: u32) -> () = opening::close;

        fn accounts() -> Vec<AccountView> = saving::accounts;
        fn long_values() -> Vec<LongValues> = saving::long_values;
        fn export(cards: Vec<String>, pins: BTreeMap<String, SecretInput>, password: SecretInput, proof: Option<Proof>, title: String) -> Option<String> = saving::export;
        fn back_up(proof: Option<Proof>, passphrase: SecretInput, title: String) -> Option<String> = saving::back_up;
        fn save_history(query: HistoryQuery, format: HistoryFormat, title: String) -> Option<String> = saving::save_history;

        fn history(query: HistoryQuery, pin: Option<SecretInput>) -> Vec<HistoryEntry> = sites::history;
        fn prepare_history() -> bool = sites::prepare_history;
        fn sites() -> Vec<KnownSite> = sites::list;
        fn site(origin: String) -> SiteDetail = sites::detail;
        fn change_site(origin: String, change: SiteChange) -> () = sites::change;

        fn settings() -> SettingsView = settings::view;
        fn change_setting(change: SettingChange) -> () = settings::change;
        fn propose_roots(title: String) -> Vec<AuthorityView> = settings::propose_roots;
        fn trust_proposed_roots() -> () = settings::trust_proposed_roots;
        fn protect(current: Option<SecretInput>, new: Option<SecretInput>) -> () = settings::protect;

        fn sync() -> Option<SyncView> = sync::view;
        fn start_sync(proof: Option<Proof>, title: String) -> Option<String> = sync::start;
        fn choose_sync_folder(title: String) -> Option<String> = sync::choose_folder;
        fn join_sync(code: SecretInput, proof: Option<Proof>) -> () = sync::join;
        fn sync_now(refill: bool) -> () = sync::now;
        fn stop_sync() -> () = sync::stop;
        fn recovery_code(proof: Option<Proof>) -> String = sync::recovery_code;
        fn save_recovery_code(sheet: SecretInput, title: String) -> Option<String> = sync::save_code;
        fn note_code_saved(code: SecretInput) -> () = sync::note_code_saved;
        fn rename_device(name: String) -> () = sync::rename_device;
        fn remove_device(device: String, proof: Option<Proof>) -> String = sync::remove_device;
        fn restore_snapshot(id: String, proof: Option<Proof>) -> Restored = sync::restore_snapshot;
        fn conflicts(card: Option<String>, pin: Option<SecretInput>) -> Vec<FieldConflict> = sync::conflicts;
        fn resolve_conflict(id: String, value: usize) -> () = sync::resolve;

        fn start_afresh() -> () = lock::start_afresh;
        fn put_back_rescued() -> () = lock::put_back_rescued;
        fn accept_replacement() -> () = lock::accept_replacement;
        fn setup() -> Setup = setup::progress;
        fn connect_browsers() -> () = setup::connect_browsers;
        fn open_extension_folder(build: Build) -> () = extension::open_folder;
        fn close() -> () = manager::close;
        fn quit() -> () = manager::quit;
        fn open_demo() -> String = setup::demo::open;
    }
}

//! A key that stays on its smart card.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use cardcase_pki::Certificate;
use cardcase_xml::{Hash, KeyHolder, PublicKey};
use cryptoki::context::{CInitializeArgs, CInitializeFlags, Pkcs11};
use cryptoki::error::{Error as DeviceError, RvError};
use cryptoki::mechanism::rsa::{PkcsMgfType, PkcsOaepParams, PkcsOaepSource};
use cryptoki::mechanism::{Mechanism, MechanismType};
use cryptoki::object::{Attribute, AttributeType, ObjectClass, ObjectHandle};
use cryptoki::session::{Session, UserType};
use cryptoki::slot::Slot;
use secrecy::SecretString;
use zeroize::Zeroizing;

use super::CertifiedKey;
use crate::error::{Error, IssuerError};
use crate::files::path_from_env;

/// On Linux, the proxy for every module that is installed; elsewhere, where OpenSC puts its own.
const USUAL_MODULE: &str = if cfg!(windows) {
    r"C:\Program Files\OpenSC Project\OpenSC\pkcs11\opensc-pkcs11.dll"
} else if cfg!(target_os = "macos") {
    "/Library/OpenSC/lib/opensc-pkcs11.so"
} else {
    "p11-kit-proxy.so"
};

/// A process initialises a module once at a time.
static MODULE: Mutex<Weak<Module>> = Mutex::new(Weak::new());

/// It is let go between uses, since many modules see only the readers that were there at the start.
struct Module(Pkcs11);

/// The card forgets the PIN when the session closes, as it does when this is dropped.
struct CardKey {
    session: Mutex<Session>,
    handle: ObjectHandle,
    public: PublicKey,
    /// After the session, so that it is dropped after it.
    _module: Arc<Module>,
}

/// The certificate is found first, so that no other card is ever offered the PIN.
pub(super) fn open(thumbprint: &[u8], pin: Option<&SecretString>) -> Result<CertifiedKey, Error> {
    let module = module()?;
    let mut slots = module.0.get_slots_with_token().map_err(failure)?.into_iter();
    let found = slots.find_map(|slot| Some((slot, find(&module.0, slot, thumbprint)?)));
    let (slot, (session, certificate, id)) = found.ok_or(IssuerError::NoSmartCard)?;
    let token = module.0.get_token_info(slot).map_err(failure)?;
    if token.login_required() {
        // A reader with its own keypad takes the PIN itself.
        let on_keypad = token.protected_authentication_path();
        let pin = if on_keypad { None } else { Some(pin.ok_or(Error::NeedsPin)?) };
        match session.login(UserType::User, pin) {
            Ok(()) | Err(DeviceError::Pkcs11(RvError::UserAlreadyLoggedIn, _)) => {}
            Err(error) => return Err(failure(error).into()),
        }
    }
    let wanted = [Attribute::Class(ObjectClass::PRIVATE_KEY), Attribute::Id(id)];
    let handle = session.find_objects(&wanted).map_err(failure)?.pop();
    let handle =
        handle.ok_or_else(|| IssuerError::SmartCard("it lacks the certificate's key".into()))?;
    let key = CardKey {
        session: Mutex::new(session),
        handle,
        public: certificate.rsa_key()?,
        _module: module,
    };
    Ok(CertifiedKey { certificate, key: Arc::new(key) })
}

fn module() -> Result<Arc<Module>, IssuerError> {
    let mut loaded = MODULE.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(module) = loaded.upgrade() {
        return Ok(module);
    }
    let path = path_from_env("CARDCASE_PKCS11_MODULE").unwrap_or_else(|| USUAL_MODULE.into());
    let module = Pkcs11::new(&path).map_err(|_| {
        let path = path.display();
        IssuerError::SmartCard(format!(
            "its driver {path} does not load; CARDCASE_PKCS11_MODULE can name another"
        ))
    })?;
    match module.initialize(CInitializeArgs::new(CInitializeFlags::OS_LOCKING_OK)) {
        Ok(()) | Err(DeviceError::Pkcs11(RvError::CryptokiAlreadyInitialized, _)) => {
            let module = Arc::new(Module(module));
            *loaded = Arc::downgrade(&module);
            Ok(module)
        }
        Err(error) => Err(failure(error)),
    }
}

/// The certificate, with the ID that it shares with its key. A slot that fails is passed over.
fn find(module: &Pkcs11, slot: Slot, thumbprint: &[u8]) -> Option<(Session, Certificate, Vec<u8>)> {
    let session = module.open_ro_session(slot).ok()?;
    let handles = session.find_objects(&[Attribute::Class(ObjectClass::CERTIFICATE)]).ok()?;
    let (certificate, id) = handles.into_iter().find_map(|handle| {
        let attributes = session.get_attributes(handle, &[AttributeType::Value, AttributeType::Id]);
        match &attributes.ok()?[..] {
            [Attribute::Value(der), Attribute::Id(id)] if Hash::Sha1.digest(der) == thumbprint => {
                Some((Certificate::from_der(der).ok()?, id.clone()))
            }
            _ => None,
        }
    })?;
    Some((session, certificate, id))
}

impl Drop for Module {
    fn drop(&mut self) {
        self.0.clone().finalize().ok();
    }
}

impl CardKey {
    fn session(&self) -> MutexGuard<'_, Session> {
        self.session.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl KeyHolder for CardKey {
    fn public(&self) -> &PublicKey {
        &self.public
    }

    fn sign(&self, hash: Hash, message: &[u8]) -> Result<Vec<u8>, cardcase_xml::Error> {
        let mechanism = match hash {
            Hash::Sha1 => Mechanism::Sha1RsaPkcs,
            Hash::Sha256 => Mechanism::Sha256RsaPkcs,
            Hash::Sha512 => Mechanism::Sha512RsaPkcs,
        };
        let signature = self.session().sign(&mechanism, self.handle, message);
        signature.map_err(|error| cardcase_xml::Error::Key(failure(error).to_string()))
    }

    fn unwrap_key(&self, wrapped: &[u8]) -> Result<Zeroizing<Vec<u8>>, cardcase_xml::Error> {
        let oaep = PkcsOaepParams::new(
            MechanismType::SHA1,
            PkcsMgfType::MGF1_SHA1,
            PkcsOaepSource::empty(),
        );
        let key = self.session().decrypt(&Mechanism::RsaPkcsOaep(oaep), self.handle, wrapped);
        key.map(Zeroizing::new).map_err(|_| cardcase_xml::Error::Decryption)
    }
}

fn failure(error: DeviceError) -> IssuerError {
    use RvError::{PinIncorrect, PinInvalid, PinLenRange, PinLocked};
    match error {
        DeviceError::Pkcs11(PinIncorrect | PinInvalid | PinLenRange, _) => IssuerError::WrongPin,
        DeviceError::Pkcs11(PinLocked, _) => IssuerError::PinLocked,
        // The library's own text for a code is a paragraph of the standard.
        DeviceError::Pkcs11(code, function) => {
            IssuerError::SmartCard(format!("{function:?} gave {code:?}"))
        }
        other => IssuerError::SmartCard(other.to_string()),
    }
}

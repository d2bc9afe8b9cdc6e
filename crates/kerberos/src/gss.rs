//! GSSAPI's C binding (RFC 2744), with the extensions for a context's key and a named keytab.

use std::ffi::{CString, c_char, c_int, c_void};
use std::path::Path;
use std::ptr::{null, null_mut};
use std::sync::LazyLock;

use libloading::Library;
use zeroize::Zeroizing;

use crate::{Client, Error, Ticket, copy, function, load};

const KERBEROS: &[u8] = b"\x2a\x86\x48\x86\xf7\x12\x01\x02\x02";
const PRINCIPAL_NAME: &[u8] = b"\x2a\x86\x48\x86\xf7\x12\x01\x02\x02\x01";
const SESSION_KEY: &[u8] = b"\x2a\x86\x48\x86\xf7\x12\x01\x02\x02\x05\x05";
const CONFIDENTIALITY_AND_INTEGRITY: u32 = 16 | 32;
const FOR_ACCEPTING: c_int = 2;

static LIBRARY: LazyLock<Result<Library, Error>> = LazyLock::new(|| {
    load(&["libgssapi_krb5.so.2", "libgssapi.so.3", "/System/Library/Frameworks/GSS.framework/GSS"])
});

type Handle = *mut c_void;

/// Calls a function by name with a minor status first, and checks the result. Every argument
/// comes with its C type, from which the function's type is made.
macro_rules! gss {
    ($name:literal $(, $argument:expr => $kind:ty)*) => {{
        let mut minor = 0;
        let call: unsafe extern "C" fn(*mut u32 $(, $kind)*) -> u32 = function(library()?, $name)?;
        match call(&mut minor $(, $argument)*) {
            0 => Ok(()),
            major => Err(explain(major, minor)),
        }
    }};
}

#[repr(C)]
struct Buffer {
    length: usize,
    data: *const u8,
}

#[repr(C)]
struct BufferSet {
    count: usize,
    buffers: *const Buffer,
}

/// A count or length with a pointer: an OID, or a credential store.
#[repr(C)]
#[cfg_attr(all(target_os = "macos", target_arch = "x86_64"), repr(packed(2)))]
struct Counted(u32, *const c_void);

/// A name, credential or context, with the function that releases it.
struct Owned(Handle, &'static str);

pub(crate) fn ticket_for(service: &str) -> Result<Ticket, Error> {
    let (name, mut context, mut token) = (import(service)?, Owned::context(), Buffer::of(&[]));
    // SAFETY: the types are RFC 2744's; each pointer is live, or null where that is allowed.
    unsafe {
        gss!("gss_init_sec_context", null_mut() => Handle, &mut context.0 => *mut Handle,
            name.0 => Handle, &oid(KERBEROS) => *const Counted,
            CONFIDENTIALITY_AND_INTEGRITY => u32, 0 => u32, null() => *const c_void,
            null() => *const Buffer, null_mut() => *mut Handle, &mut token => *mut Buffer,
            null_mut() => *mut u32, null_mut() => *mut u32)?;
        Ok(Ticket { token: token.take()?, key: key_of(&context)? })
    }
}

pub(crate) fn accept(token: &[u8], service: &str, keytab: &Path) -> Result<Client, Error> {
    let path = CString::new(format!("FILE:{}", keytab.display()));
    let path = path.map_err(|_| Error("the keytab's name holds a zero byte".into()))?;
    let entry: [*const c_char; 2] = [c"keytab".as_ptr(), path.as_ptr()];
    let (name, store) = (import(service)?, Counted(1, entry.as_ptr().cast()));
    let mut credential = Owned(null_mut(), "gss_release_cred");
    let (mut context, mut client) = (Owned::context(), Owned::name());
    let (mut reply, mut principal) = (Buffer::of(&[]), Buffer::of(&[]));
    // SAFETY: as above, and `entry` has the layout of one key-value element.
    unsafe {
        gss!("gss_acquire_cred_from", name.0 => Handle, 0 => u32, null() => *const c_void,
            FOR_ACCEPTING => c_int, &store => *const Counted, &mut credential.0 => *mut Handle,
            null_mut() => *mut Handle, null_mut() => *mut u32)?;
        let accepted = gss!("gss_accept_sec_context", &mut context.0 => *mut Handle,
            credential.0 => Handle, &Buffer::of(token) => *const Buffer, null() => *const c_void,
            &mut client.0 => *mut Handle, null_mut() => *mut Handle, &mut reply => *mut Buffer,
            null_mut() => *mut u32, null_mut() => *mut u32, null_mut() => *mut Handle);
        reply.take()?;
        accepted?;
        gss!("gss_display_name", client.0 => Handle, &mut principal => *mut Buffer,
            null_mut() => *mut Handle)?;
        let principal = String::from_utf8(principal.take()?);
        let principal = principal.map_err(|_| Error("the client's name is not UTF-8".into()))?;
        Ok(Client { principal, key: key_of(&context)? })
    }
}

fn import(principal: &str) -> Result<Owned, Error> {
    let mut name = Owned::name();
    // SAFETY: the types are RFC 2744's, and each pointer is live.
    unsafe {
        gss!("gss_import_name", &Buffer::of(principal.as_bytes()) => *const Buffer,
            &oid(PRINCIPAL_NAME) => *const Counted, &mut name.0 => *mut Handle)?;
    }
    Ok(name)
}

/// The authenticator's subkey if there is one, and else the ticket's key.
fn key_of(context: &Owned) -> Result<Zeroizing<Vec<u8>>, Error> {
    let mut set: *mut BufferSet = null_mut();
    // SAFETY: the context is established; the set is read within its count, then released.
    unsafe {
        gss!("gss_inquire_sec_context_by_oid", context.0 => Handle,
            &oid(SESSION_KEY) => *const Counted, &mut set => *mut *mut BufferSet)?;
        let first = set.as_ref().filter(|set| set.count > 0).and_then(|set| set.buffers.as_ref());
        let key = first.map(|buffer| Zeroizing::new(copy(buffer.data, buffer.length)));
        gss!("gss_release_buffer_set", &mut set => *mut *mut BufferSet)?;
        key.ok_or_else(|| Error("the Kerberos library does not give out the session key".into()))
    }
}

fn explain(major: u32, minor: u32) -> Error {
    type Display =
        unsafe extern "C" fn(*mut u32, u32, c_int, *const Counted, *mut u32, *mut Buffer) -> u32;
    // The mechanism's own status names the cause; the general one seldom does.
    let (status, kind) = if minor == 0 { (major, 1) } else { (minor, 2) };
    // SAFETY: the type is RFC 2744's, and each pointer is live or may be null.
    let text = || unsafe {
        let mut text = Buffer::of(&[]);
        let display: Display = function(library().ok()?, "gss_display_status").ok()?;
        (display(&mut 0, status, kind, null(), &mut 0, &mut text) == 0).then(|| text.take().ok())?
    };
    Error(text().map_or(format!("GSSAPI error {major:#x}"), |t| String::from_utf8_lossy(&t).into()))
}

fn library() -> Result<&'static Library, Error> {
    LIBRARY.as_ref().map_err(Clone::clone)
}

fn oid(der: &'static [u8]) -> Counted {
    Counted(der.len() as u32, der.as_ptr().cast())
}

impl Buffer {
    fn of(bytes: &[u8]) -> Self {
        Self { length: bytes.len(), data: if bytes.is_empty() { null() } else { bytes.as_ptr() } }
    }

    /// # Safety
    /// It is empty, or the library filled it.
    unsafe fn take(mut self) -> Result<Vec<u8>, Error> {
        // SAFETY: the caller's promise.
        unsafe {
            let bytes = copy(self.data, self.length);
            gss!("gss_release_buffer", &mut self => *mut Self)?;
            Ok(bytes)
        }
    }
}

impl Owned {
    fn name() -> Self {
        Self(null_mut(), "gss_release_name")
    }

    fn context() -> Self {
        Self(null_mut(), "gss_delete_sec_context")
    }

    fn release(&mut self) -> Result<(), Error> {
        // SAFETY: the handle came from the library, and goes to the function for its kind.
        unsafe {
            match self.1 {
                "gss_release_name" => gss!("gss_release_name", &mut self.0 => *mut Handle),
                "gss_release_cred" => gss!("gss_release_cred", &mut self.0 => *mut Handle),
                _ => gss!("gss_delete_sec_context", &mut self.0 => *mut Handle,
                    null_mut() => *mut Buffer),
            }
        }
    }
}

impl Drop for Owned {
    fn drop(&mut self) {
        if !self.0.is_null() {
            self.release().ok();
        }
    }
}

//! Windows' SSPI. It is compiled everywhere, so that it cannot rot unseen.

use std::ffi::c_void;
use std::ptr::{null, null_mut};
use std::sync::LazyLock;

use libloading::Library;
use zeroize::Zeroizing;

use crate::{Error, Ticket, copy, function, load};

const OUTBOUND: u32 = 2;
const TOKEN: u32 = 2;
const CONFIDENTIALITY_INTEGRITY_ALLOCATE: u32 = 0x10 | 0x1_0000 | 0x100;
const NATIVE_ORDER: u32 = 0x10;
const SESSION_KEY: u32 = 9;

static LIBRARY: LazyLock<Result<Library, Error>> = LazyLock::new(|| load(&["secur32.dll"]));

type Handle = [usize; 2];
type Absent = *const c_void;

#[repr(C)]
struct Buffer {
    length: u32,
    kind: u32,
    data: *mut u8,
}

#[repr(C)]
struct Buffers {
    version: u32,
    count: u32,
    buffers: *mut Buffer,
}

#[repr(C)]
struct SessionKey {
    length: u32,
    data: *mut u8,
}

/// Calls a function by name. Every argument comes with its C type.
macro_rules! sspi {
    ($name:literal $(, $argument:expr => $kind:ty)*) => {{
        let library = LIBRARY.as_ref().map_err(Clone::clone)?;
        let call: unsafe extern "system" fn($($kind),*) -> i32 = function(library, $name)?;
        match call($($argument),*) {
            0 => Ok(()),
            status => Err(Error(std::io::Error::from_raw_os_error(status).to_string())),
        }
    }};
}

pub(crate) fn ticket_for(service: &str) -> Result<Ticket, Error> {
    let wide = |text: &str| Vec::from_iter(text.encode_utf16().chain([0]));
    let (package, target) = (wide("Kerberos"), wide(service));
    let (mut credential, mut context, mut expiry) = ([0; 2], [0; 2], 0);
    let mut token = Buffer { length: 0, kind: TOKEN, data: null_mut() };
    let mut key = SessionKey { length: 0, data: null_mut() };
    // SAFETY: the types are those of sspi.h; each pointer is live, or null where that is allowed;
    // what the system allocated is copied within its length and then freed.
    unsafe {
        sspi!("AcquireCredentialsHandleW", null() => Absent, package.as_ptr() => *const u16,
            OUTBOUND => u32, null() => Absent, null() => Absent, null() => Absent,
            null() => Absent, &mut credential => *mut Handle, &mut expiry => *mut i64)?;
        let mut output = Buffers { version: 0, count: 1, buffers: &mut token };
        let made = sspi!("InitializeSecurityContextW", &credential => *const Handle,
            null() => Absent, target.as_ptr() => *const u16,
            CONFIDENTIALITY_INTEGRITY_ALLOCATE => u32, 0 => u32, NATIVE_ORDER => u32,
            null() => Absent, 0 => u32, &mut context => *mut Handle, &mut output => *mut Buffers,
            &mut 0 => *mut u32, &mut expiry => *mut i64);
        let asked = match made {
            Ok(()) => sspi!("QueryContextAttributesW", &context => *const Handle,
                SESSION_KEY => u32, &mut key => *mut SessionKey),
            failed => failed,
        };
        let ticket = Ticket {
            token: copy(token.data, token.length as usize),
            key: Zeroizing::new(copy(key.data, key.length as usize)),
        };
        for data in [token.data, key.data].into_iter().filter(|data| !data.is_null()) {
            sspi!("FreeContextBuffer", data => *mut u8).ok();
        }
        if context != [0; 2] {
            sspi!("DeleteSecurityContext", &context => *const Handle).ok();
        }
        sspi!("FreeCredentialsHandle", &credential => *const Handle).ok();
        asked.map(|()| ticket)
    }
}

//! Starting the window on Windows.
//!
//! `std::process::Command` lets a child inherit every handle that can be inherited. The window
//! would then hold our caller's pipes, and the caller would wait for their end until it closed.

#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::os::windows::ffi::OsStrExt as _;
use std::os::windows::io::{AsRawHandle as _, FromRawHandle as _, OwnedHandle};
use std::os::windows::process::ExitStatusExt as _;
use std::path::Path;
use std::process::ExitStatus;
use std::ptr::{null, null_mut};

use windows_sys::Win32::Foundation::{
    FALSE, HANDLE, HANDLE_FLAG_INHERIT, STILL_ACTIVE, SetHandleInformation, TRUE,
};
use windows_sys::Win32::System::Threading::{
    CREATE_BREAKAWAY_FROM_JOB, CreateProcessW, DeleteProcThreadAttributeList,
    EXTENDED_STARTUPINFO_PRESENT, GetExitCodeProcess, InitializeProcThreadAttributeList,
    PROC_THREAD_ATTRIBUTE_HANDLE_LIST, PROCESS_INFORMATION, STARTF_USESTDHANDLES, STARTUPINFOEXW,
    UpdateProcThreadAttribute,
};

use super::{ARGUMENT, PROGRAM};

pub(super) struct Child(OwnedHandle);

/// Starts `program` with `errors` as its standard error, and no other handle of ours.
pub(super) fn spawn(program: &Path, errors: &File) -> io::Result<Child> {
    let handle = errors.as_raw_handle();
    // SAFETY: `errors` keeps the handle open.
    check(unsafe { SetHandleInformation(handle, HANDLE_FLAG_INHERIT, HANDLE_FLAG_INHERIT) })?;
    let mut inherited = HandleList::of(&handle)?;
    let mut startup = STARTUPINFOEXW::default();
    startup.StartupInfo.cb = size_of::<STARTUPINFOEXW>() as u32;
    startup.StartupInfo.dwFlags = STARTF_USESTDHANDLES;
    startup.StartupInfo.hStdError = handle;
    startup.lpAttributeList = inherited.buffer.as_mut_ptr().cast();

    // Browsers end their host's job along with the host. Where the job forbids leaving it, a
    // window that ends with the job is better than none.
    match create_process(program, &startup, CREATE_BREAKAWAY_FROM_JOB) {
        Err(error) if error.kind() == io::ErrorKind::PermissionDenied => {
            create_process(program, &startup, 0)
        }
        outcome => outcome,
    }
}

impl Child {
    pub(super) fn try_wait(&mut self) -> io::Result<Option<ExitStatus>> {
        let mut code = 0;
        // SAFETY: the handle is open, and is a process's.
        check(unsafe { GetExitCodeProcess(self.0.as_raw_handle(), &mut code) })?;
        Ok((code != STILL_ACTIVE as u32).then(|| ExitStatus::from_raw(code)))
    }
}

fn create_process(program: &Path, startup: &STARTUPINFOEXW, flags: u32) -> io::Result<Child> {
    let program = Vec::from_iter(program.as_os_str().encode_wide().chain([0]));
    let mut command_line = Vec::from_iter(format!("{PROGRAM} {ARGUMENT}\0").encode_utf16());
    let mut made = PROCESS_INFORMATION::default();
    // SAFETY: both strings end in a nul, and `startup` is as long as the flag says. On success
    // the two handles are ours to close.
    unsafe {
        check(CreateProcessW(
            program.as_ptr(),
            command_line.as_mut_ptr(),
            null(),
            null(),
            TRUE,
            flags | EXTENDED_STARTUPINFO_PRESENT,
            null(),
            null(),
            std::ptr::from_ref(startup).cast(),
            &mut made,
        ))?;
        drop(OwnedHandle::from_raw_handle(made.hThread));
        Ok(Child(OwnedHandle::from_raw_handle(made.hProcess)))
    }
}

/// A list of attributes which names the one handle that a new process inherits.
struct HandleList<'a> {
    buffer: Vec<usize>,
    /// The list keeps a pointer to it.
    handle: &'a HANDLE,
}

impl<'a> HandleList<'a> {
    fn of(handle: &'a HANDLE) -> io::Result<Self> {
        let mut size = 0;
        // SAFETY: with no list, this only gives the size of one. The buffer then has that size.
        let mut list = unsafe {
            InitializeProcThreadAttributeList(null_mut(), 1, 0, &mut size);
            let mut buffer = vec![0; size.div_ceil(size_of::<usize>())];
            check(InitializeProcThreadAttributeList(buffer.as_mut_ptr().cast(), 1, 0, &mut size))?;
            Self { buffer, handle }
        };
        // SAFETY: the list has room for one attribute, whose value outlives it.
        check(unsafe {
            UpdateProcThreadAttribute(
                list.buffer.as_mut_ptr().cast(),
                0,
                PROC_THREAD_ATTRIBUTE_HANDLE_LIST as usize,
                std::ptr::from_ref(list.handle).cast(),
                size_of::<HANDLE>(),
                null_mut(),
                null(),
            )
        })?;
        Ok(list)
    }
}

impl Drop for HandleList<'_> {
    fn drop(&mut self) {
        // SAFETY: `of` initialised the list.
        unsafe { DeleteProcThreadAttributeList(self.buffer.as_mut_ptr().cast()) }
    }
}

fn check(result: i32) -> io::Result<()> {
    if result == FALSE { Err(io::Error::last_os_error()) } else { Ok(()) }
}

//! Status codes, their messages, and the checks on pointers.

use dd_solve::Error;
use dd_solve::named::without_panic;
use std::cell::RefCell;
use std::ffi::{CStr, CString, c_char};

/// How a call has ended. Unless it is `DD_OK`, `dd_last_error` tells more.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// It has done its work.
    DdOk = 0,
    /// The solve has stopped above the tolerance or at a limit. The solution holds the best iterate.
    DdNotConverged = 1,
    /// An argument or an option is at fault. The handle is as it was.
    DdBadInput = 2,
    /// The method would not fit in memory.
    DdOutOfMemory = 3,
    /// The library is at fault. The handle can only be destroyed.
    DdInternalError = 4,
}

pub struct Fault(pub Status, pub String);

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        let status = match error {
            Error::OutOfMemory { .. } => Status::DdOutOfMemory,
            Error::Stopped { .. } => Status::DdNotConverged,
            _ => Status::DdBadInput,
        };
        Self(status, error.to_string())
    }
}

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
}

/// The message of this thread's last call that has failed. It is valid until the next one fails.
#[unsafe(no_mangle)]
pub extern "C" fn dd_last_error() -> *const c_char {
    LAST_ERROR.with_borrow(|message| message.as_ptr())
}

/// Runs `call`, and keeps the message of a fault or a panic.
pub fn status(call: impl FnOnce() -> Result<(), Fault>) -> Status {
    let outcome =
        without_panic(call).unwrap_or_else(|message| Err(Fault(Status::DdInternalError, message)));
    let Err(Fault(status, message)) = outcome else {
        return Status::DdOk;
    };
    LAST_ERROR.set(CString::new(message).unwrap_or_default());
    status
}

pub fn is_null(name: &'static str) -> Error {
    Error::invalid(name, "the pointer is null")
}

/// The array at `start`, which may be null if it is empty.
///
/// # Safety
/// Unless it is null, `start` points to `length` items, which nothing changes meanwhile.
pub unsafe fn items<'a, V>(
    name: &'static str,
    start: *const V,
    length: usize,
) -> Result<&'a [V], Error> {
    if length == 0 {
        Ok(&[])
    } else if start.is_null() {
        Err(is_null(name))
    } else if !start.is_aligned() || length > isize::MAX as usize / size_of::<V>() {
        Err(Error::invalid(
            name,
            "no array of this type has such an address and length",
        ))
    } else {
        // SAFETY: the pointer is aligned and not null, and the caller vouches for the rest.
        Ok(unsafe { std::slice::from_raw_parts(start, length) })
    }
}

/// The text at `start`.
///
/// # Safety
/// Unless it is null, `start` points to a text that ends with a zero.
pub unsafe fn text(name: &'static str, start: *const c_char) -> Result<String, Error> {
    if start.is_null() {
        return Err(is_null(name));
    }
    // SAFETY: the pointer is not null, and the caller vouches for the rest.
    Ok(unsafe { CStr::from_ptr(start) }
        .to_string_lossy()
        .into_owned())
}

pub fn count(name: &'static str, given: i64) -> Result<usize, Error> {
    usize::try_from(given).map_err(|_| Error::invalid(name, format!("{given} is negative")))
}

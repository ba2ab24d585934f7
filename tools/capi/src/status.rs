//! Failures as codes and messages, with panics kept from crossing into C.

use std::cell::RefCell;
use std::ffi::{c_char, CString};
use std::panic::{catch_unwind, AssertUnwindSafe};

use dret::ErrorKind;

/// DRET_OK or the class of a failure. Later versions may add classes.
pub type dret_status = i32;

/// Success, which includes finding nothing.
pub const DRET_OK: dret_status = 0;
/// The operating system refused a read, a thread or memory.
pub const DRET_ERROR_IO: dret_status = 1;
/// The bytes are not a dret index.
pub const DRET_ERROR_NOT_AN_INDEX: dret_status = 2;
/// The index or an option needs a newer dret.
pub const DRET_ERROR_UNSUPPORTED: dret_status = 3;
/// The index is cut short, or its bytes have changed.
pub const DRET_ERROR_DAMAGED: dret_status = 4;
/// The index was built without the method that the query needs.
pub const DRET_ERROR_MISSING_METHOD: dret_status = 5;
/// An argument is NULL or out of range, or does not apply to this index.
pub const DRET_ERROR_INVALID_ARGUMENT: dret_status = 6;
/// A bug in dret. The index can still be used and closed.
pub const DRET_ERROR_INTERNAL: dret_status = 7;

pub(crate) type Outcome<T = ()> = Result<T, Failure>;

pub(crate) struct Failure {
    pub status: dret_status,
    pub message: String,
}

impl Failure {
    pub fn invalid(message: String) -> Self {
        Failure { status: DRET_ERROR_INVALID_ARGUMENT, message }
    }

    pub fn null(argument: &str) -> Self {
        Failure::invalid(format!("`{argument}` is NULL"))
    }
}

impl From<dret::Error> for Failure {
    fn from(error: dret::Error) -> Self {
        let status = match error.kind() {
            ErrorKind::Io => DRET_ERROR_IO,
            ErrorKind::NotAnIndex => DRET_ERROR_NOT_AN_INDEX,
            ErrorKind::Unsupported => DRET_ERROR_UNSUPPORTED,
            ErrorKind::Damaged => DRET_ERROR_DAMAGED,
            ErrorKind::MissingMethod => DRET_ERROR_MISSING_METHOD,
            ErrorKind::InvalidArgument | ErrorKind::InvalidInput => DRET_ERROR_INVALID_ARGUMENT,
            _ => DRET_ERROR_INTERNAL,
        };
        Failure { status, message: error.to_string() }
    }
}

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
}

/// Runs the body of a C function.
pub(crate) fn guarded(body: impl FnOnce() -> Outcome) -> dret_status {
    // An index is never written to, so a panic leaves nothing half done.
    let failure = match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(())) => return DRET_OK,
        Ok(Err(failure)) => failure,
        Err(panic) => {
            let cause = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied());
            let message = format!("a bug in dret: {}", cause.unwrap_or("it panicked"));
            Failure { status: DRET_ERROR_INTERNAL, message }
        }
    };
    let message = CString::new(failure.message.replace('\0', "\\0")).unwrap_or_default();
    // A thread that is exiting has no place for the message any more.
    let _ = LAST_ERROR.try_with(|last| last.replace(message));
    failure.status
}

/// The message of this thread's latest failure: one line of UTF-8 that names the file and the cause, or ""
/// if nothing has failed. It lasts until the thread's next failure or its end.
#[no_mangle]
pub extern "C" fn dret_last_error() -> *const c_char {
    LAST_ERROR.try_with(|last| last.borrow().as_ptr()).unwrap_or(<&std::ffi::CStr>::default().as_ptr())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_status_and_a_message() {
        let message = || LAST_ERROR.with_borrow(|last| last.to_str().unwrap().to_owned());
        assert_eq!(guarded(|| panic!("plain")), DRET_ERROR_INTERNAL);
        assert_eq!(message(), "a bug in dret: plain");
        assert_eq!(guarded(|| std::panic::panic_any(String::from("a\0b"))), DRET_ERROR_INTERNAL);
        assert_eq!(message(), "a bug in dret: a\\0b");
    }
}

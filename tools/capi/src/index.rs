//! Opening and closing an index.

use std::ffi::{c_char, c_void};
use std::mem::MaybeUninit;
use std::path::Path;

use dret::Index;

use crate::arguments::{array, creating, string};
use crate::status::{dret_status, guarded, Failure, Outcome};

/// An open index.
pub struct dret_index(Index<'static>);

pub(crate) fn opened(index: Option<&dret_index>) -> Outcome<&Index<'static>> {
    index.map(|index| &index.0).ok_or_else(|| Failure::null("index"))
}

fn handle(index: Index<'static>) -> *mut dret_index {
    Box::into_raw(Box::new(dret_index(index)))
}

/// # Safety
/// As [`string`].
unsafe fn file<'a>(path: *const c_char) -> Outcome<&'a Path> {
    // SAFETY: the caller's promise.
    let path = unsafe { string(path) }.ok_or_else(|| Failure::null("path"))?;
    #[cfg(unix)]
    let path = <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(path.to_bytes());
    #[cfg(not(unix))]
    let path = path.to_str().map_err(|_| Failure::invalid("`path` is not UTF-8".into()))?;
    Ok(Path::new(path))
}

/// The library's version, such as "0.2.0".
#[no_mangle]
pub extern "C" fn dret_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// Maps an index file, at the same cost for any size. Processes that map one file share its memory. The file
/// may be replaced or deleted while it is open, but if it is cut short in place, the system kills the process.
/// `path` may be a folder of `.dret` files, which answers as their merge in byte order of name would.
#[no_mangle]
pub unsafe extern "C" fn dret_open(
    path: *const c_char,
    out: Option<&mut MaybeUninit<*mut dret_index>>,
) -> dret_status {
    // SAFETY: the header's rule for pointers.
    creating(out, || Ok(handle(Index::open(unsafe { file(path) }?)?)))
}

/// Reads an index file into memory in one pass, which suits slow or shared disks.
#[no_mangle]
pub unsafe extern "C" fn dret_load(
    path: *const c_char,
    out: Option<&mut MaybeUninit<*mut dret_index>>,
) -> dret_status {
    // SAFETY: the header's rule for pointers.
    creating(out, || Ok(handle(Index::load(unsafe { file(path) }?)?)))
}

/// Opens an index in the caller's memory, without copying it. The bytes must stay unchanged until
/// dret_close(). Any alignment works, and a multiple of 64 is fastest.
#[no_mangle]
pub unsafe extern "C" fn dret_open_bytes(
    bytes: *const c_void,
    length: usize,
    out: Option<&mut MaybeUninit<*mut dret_index>>,
) -> dret_status {
    // SAFETY: the caller keeps the bytes for as long as the handle.
    creating(out, || Ok(handle(Index::from_bytes(unsafe { array(bytes.cast(), length, "bytes") }?)?)))
}

/// Releases an index.
#[no_mangle]
pub extern "C" fn dret_close(index: Option<Box<dret_index>>) {
    drop(index);
}

/// Checks every byte against the file's checksums. Opening checks only the header and the sections' bounds,
/// and other damage can give wrong answers, though never a crash.
#[no_mangle]
pub extern "C" fn dret_verify(index: Option<&dret_index>) -> dret_status {
    guarded(|| Ok(opened(index)?.verify()?))
}

/// Brings a mapped file into memory in one sequential pass. Call it before a large job.
#[no_mangle]
pub extern "C" fn dret_prefault(index: Option<&dret_index>) -> dret_status {
    guarded(|| opened(index).map(Index::prefault))
}

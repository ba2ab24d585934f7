//! What `dret` and `dret-inspect` share: outputs, messages, exit statuses, signals and manuals.
//!
//! It is part of the library because a package's programs can share code in no other way, short of a second
//! published crate. Nothing else in the library uses it.

pub mod failure;
pub mod manuals;
#[cfg(unix)]
pub mod signals;
pub mod sink;
pub mod terminal;

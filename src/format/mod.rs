//! The container: a header, a table, and aligned sections with checksums.
//!
//! This layer knows no index structure. `format-spec/` describes the bytes.

mod container;
mod fields;
mod layout;
mod storage;
mod writer;

pub(crate) use container::{Container, Section};
pub(crate) use fields::Fields;
#[cfg(feature = "build")]
pub(crate) use layout::MAGIC;
pub(crate) use storage::{Storage, WithStorage};
pub(crate) use writer::{ContainerWriter, FieldWriter, Need, encode, encode_into};

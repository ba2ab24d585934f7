//! Where a build keeps what it is working on: temporary files, mapped ones, and large zeroed arrays.

mod column;
mod in_order;
mod mapped;
mod pages;
mod spill;

pub(crate) use column::{Column, ColumnWriter};
pub(crate) use in_order::for_each_in_order;
pub(crate) use mapped::MappedFile;
pub(crate) use pages::Pages;
pub(crate) use spill::{Spill, Workspace};

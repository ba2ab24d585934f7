//! An opened index: its catalog of documents, records and taxa, and the queries on it.

pub(crate) mod taxonomy;

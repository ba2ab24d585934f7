//! The library against a naive scan, through its public API.

mod collections;
mod listing;
mod methods;
mod naive;

//! The library against a naive scan, through its public API.

mod assigning;
mod collections;
mod listing;
mod methods;
mod naive;

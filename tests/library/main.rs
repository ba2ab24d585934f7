//! The library against a naive scan, through its public API.

mod assigning;
mod collections;
mod container;
mod listing;
mod merging;
mod methods;
mod naive;
mod stepping;

//! Damaged and wrong indexes, and `dret-inspect`.

// These two belong to the library's tests, which use more of them.
#[allow(dead_code)]
#[path = "../library/collections.rs"]
mod collections;
#[allow(dead_code)]
#[path = "../library/naive.rs"]
mod naive;

mod commands;
mod damage;
mod deep;
mod example;
mod harness;
mod rows;

#![no_main]
// The tests use more of these modules than the target does.
#![allow(dead_code)]

#[path = "../../tests/library/collections.rs"]
mod collections;
#[path = "../../tests/inspect/harness/mod.rs"]
mod harness;
#[path = "../../tests/library/naive.rs"]
mod naive;
#[path = "../../tests/fuzz/container.rs"]
mod target;

libfuzzer_sys::fuzz_target!(|data: &[u8]| target::run(data));

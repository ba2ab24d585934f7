//! The `dret` program as a user runs it: from bash, on files in a scratch folder.
#![cfg(target_os = "linux")]

mod alphabets;
mod archives;
mod assigning;
mod batches;
mod calls;
mod commands;
mod compression;
mod conformance;
mod downloads;
mod editing;
mod filtering;
mod fixtures;
mod folders;
mod limits;
mod made_up;
mod profiling;
mod reads;
mod refusals;
mod scratch;
mod searching;
mod sequences;
mod shards;
mod tables;
mod taxids;
mod writes;

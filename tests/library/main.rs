//! The library against a naive scan, through its public API.

mod assigning;
mod collections;
mod container;
mod editing;
mod genes;
mod genomes;
mod inexact;
mod layouts;
mod listing;
mod locating;
mod merging;
mod methods;
mod naive;
mod profiling;
mod scoring;
mod shards;
mod stepping;
mod work;

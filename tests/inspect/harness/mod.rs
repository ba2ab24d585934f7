//! Small indexes, ways to alter them, and what must hold of the result. The fuzz target shares these.

pub mod file;
pub mod queries;
pub mod specimens;

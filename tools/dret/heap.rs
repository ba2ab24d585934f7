//! Tunes the allocator for queries.

/// Every batch allocates and frees a few megabytes. By default glibc hands them back to the system each
/// time, and faulting them in again costs as much as formatting the rows.
pub fn keep_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: `mallopt` takes no pointers, and only changes where later allocations come from.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 32 << 20);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 64 << 20);
    }
}

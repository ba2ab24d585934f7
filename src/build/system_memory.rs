//! The memory that the machine or the container gives this process.

use std::path::{Path, PathBuf};

/// The memory of the machine, or of the container if that has less.
pub(super) fn system_memory() -> u64 {
    let read = |path: &Path| std::fs::read_to_string(path).ok();
    let machine = read("/proc/meminfo".as_ref()).and_then(|text| {
        let kibibytes = text.lines().find_map(|line| line.strip_prefix("MemTotal:"))?;
        Some(kibibytes.trim().strip_suffix("kB")?.trim().parse::<u64>().ok()? * 1024)
    });
    let groups = read("/proc/self/cgroup".as_ref()).unwrap_or_default();
    let limits = limit_files(&groups).filter_map(|file| read(&file)?.trim().parse().ok());
    limits.chain(machine.or_else(physical_memory)).min().unwrap_or(u64::MAX)
}

/// For systems without `/proc`, such as macOS.
fn physical_memory() -> Option<u64> {
    #[cfg(unix)]
    // SAFETY: `sysconf` takes no pointers.
    let [pages, page_bytes] =
        unsafe { [libc::sysconf(libc::_SC_PHYS_PAGES), libc::sysconf(libc::_SC_PAGESIZE)] };
    #[cfg(not(unix))]
    let [pages, page_bytes] = [-1i64; 2];
    u64::try_from(pages).ok()?.checked_mul(page_bytes.try_into().ok()?)
}

/// The files that may hold a memory limit for a process in these control groups, of version 1 or 2.
fn limit_files(groups: &str) -> impl Iterator<Item = PathBuf> {
    groups.lines().filter_map(|line| line.split_once(':')?.1.split_once(':')).flat_map(
        |(controllers, group)| {
            let (root, file) = match controllers {
                "" => ("/sys/fs/cgroup", "memory.max"),
                _ => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes"),
            };
            let applies =
                controllers.is_empty() || controllers.split(',').any(|controller| controller == "memory");
            let ancestors = Path::new(group.trim_start_matches('/')).ancestors().filter(move |_| applies);
            ancestors.map(move |ancestor| Path::new(root).join(ancestor).join(file))
        },
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[cfg(unix)]
    fn the_machines_memory_is_known_without_proc() {
        assert!(physical_memory().is_some_and(|bytes| bytes >= 64 << 20));
    }

    #[test]
    fn a_limit_is_looked_for_in_every_enclosing_control_group() {
        let files: Vec<_> =
            limit_files("0::/slurm/job_7\n5:cpu,cpuacct:/other\n4:memory:/docker\n").collect();
        let expected = [
            "/sys/fs/cgroup/slurm/job_7/memory.max",
            "/sys/fs/cgroup/slurm/memory.max",
            "/sys/fs/cgroup/memory.max",
            "/sys/fs/cgroup/memory/docker/memory.limit_in_bytes",
            "/sys/fs/cgroup/memory/memory.limit_in_bytes",
        ];
        assert_eq!(files, expected.map(PathBuf::from));
    }
}

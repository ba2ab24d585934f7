//! Shell completions and man pages, made from a program's own options.

use std::io::{self, Write};
use std::path::Path;

use clap::Command;
use clap_complete::Shell;

/// Prints the script that teaches `shell` the options of `command`.
pub fn print_completions(mut command: Command, shell: Shell) -> io::Result<()> {
    // The generator panics on a failed write, so it writes to memory.
    let mut script = Vec::new();
    let name = command.get_name().to_owned();
    clap_complete::generate(shell, &mut command, name, &mut script);
    let mut out = io::stdout().lock();
    out.write_all(&script).and_then(|()| out.flush())
}

/// Writes a page for `command` and one for each subcommand into `folder`, which is made if missing.
pub fn write_man_pages(command: Command, folder: &Path) -> io::Result<()> {
    std::fs::create_dir_all(folder).and_then(|()| clap_mangen::generate_to(command, folder))
}

//! A temporary folder, and shell commands run in it with `dret` on the path.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use tempfile::TempDir;

pub const DRET: &str = env!("CARGO_BIN_EXE_dret");

pub struct Scratch(TempDir);

pub struct Run {
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Scratch {
    pub fn new() -> Self {
        Scratch(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Makes the folders above the file too.
    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.bytes(name)).unwrap()
    }

    pub fn command(&self, script: &str) -> Command {
        let path =
            format!("{}:{}", Path::new(DRET).parent().unwrap().display(), std::env::var("PATH").unwrap());
        let mut command = Command::new("bash");
        command.args(["-e", "-c", script]).env("PATH", path).current_dir(&self.0).stdin(Stdio::null());
        command
    }

    pub fn run(&self, script: &str) -> Run {
        let output = self.command(script).output().unwrap();
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        Run { status: output.status.code(), out: text(&output.stdout), err: text(&output.stderr) }
    }

    /// The standard output of a script that must succeed.
    #[track_caller]
    pub fn ok(&self, script: &str) -> String {
        self.says(script, &[])
    }

    /// As [`ok`](Self::ok), and standard error must hold all of `words`.
    #[track_caller]
    pub fn says(&self, script: &str, words: &[&str]) -> String {
        self.ends(script, 0, words).out
    }

    /// The script must exit 1, with all of `words` in an error.
    #[track_caller]
    pub fn fails(&self, script: &str, words: &[&str]) {
        self.ends(script, 1, &[&["dret: error: "], words].concat());
    }

    #[track_caller]
    pub fn ends(&self, script: &str, status: i32, words: &[&str]) -> Run {
        let run = self.run(script);
        assert_eq!(run.status, Some(status), "{script}\n{}", run.err);
        for word in words {
            assert!(run.err.contains(word), "{script}\nno {word:?} in: {}", run.err);
        }
        run
    }
}

/// The fields of each line.
pub fn rows(table: &str) -> Vec<Vec<&str>> {
    table.lines().map(|line| line.split('\t').collect()).collect()
}

//! What `--resume` knows of earlier runs. Each finished sample leaves a *receipt* in a hidden folder: what
//! it was made from, which files it wrote, and its warnings, and its figures for the joint tables.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;

use serde_json::{Map, Value, json};

use super::Sample;
use crate::failure::{Failure, Outcome, WithPath};
use crate::fields::file_name;
use crate::sink::Sink;

const HIDDEN_FOLDER: &str = ".dret";

/// What a sample came to. It is kept in the folder, for `--resume`.
pub struct SampleResult {
    /// A pair counts once.
    pub reads: u64,
    /// The reads that were assigned, or matched.
    pub placed: u64,
    /// Whatever else the command needs for its joint tables.
    pub saved: String,
}

/// The receipts of one command in one output folder, which no other batch can use meanwhile.
pub struct Receipts {
    output_folder: PathBuf,
    folder: PathBuf,
    _lock: File,
}

impl Receipts {
    pub fn open(output_folder: &Path, command: &str) -> Outcome<Self> {
        let folder = output_folder.join(HIDDEN_FOLDER).join(command);
        fs::create_dir_all(&folder).with_path(&folder)?;
        let lock_path = folder.with_file_name("lock");
        let lock = File::create(&lock_path).with_path(&lock_path)?;
        // Some network file systems have no locks, which is no reason to refuse the work.
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            return Err(Failure::in_file(output_folder, "another batch is writing to this folder"));
        }
        Ok(Receipts { output_folder: output_folder.to_owned(), folder, _lock: lock })
    }

    pub fn write(
        &self,
        sample: &Sample,
        fingerprint: Option<&str>,
        outputs: &[PathBuf],
        result: &SampleResult,
    ) -> Outcome {
        let receipt = json!({
            "made_from": fingerprint,
            "outputs": stamps(outputs),
            "reads": result.reads,
            "placed": result.placed,
            "saved": result.saved,
            "warnings": sample.warnings(),
        });
        let mut file = Sink::open(&self.path(sample))?;
        file.write(receipt.to_string())?;
        file.finish()
    }

    /// The result of an earlier run with this fingerprint, if all of `outputs` are as it left them.
    pub fn result(&self, sample: &Sample, fingerprint: &str, outputs: &[PathBuf]) -> Option<SampleResult> {
        let (receipt, stamps) = (read(&self.path(sample))?, stamps(outputs));
        let is_current = receipt["made_from"] == fingerprint
            && receipt["outputs"].as_object() == Some(&stamps)
            && !stamps.values().any(Value::is_null);
        let (reads, placed) = (receipt["reads"].as_u64()?, receipt["placed"].as_u64()?);
        let saved = receipt["saved"].as_str()?.to_owned();
        (is_current && placed <= reads).then_some(SampleResult { reads, placed, saved })
    }

    /// The warnings that a sample's last finished run gave.
    pub fn warnings(&self, sample: &Sample) -> Vec<String> {
        let receipt = read(&self.path(sample)).unwrap_or_default();
        let warnings = receipt["warnings"].as_array().into_iter().flatten();
        warnings.filter_map(Value::as_str).map(str::to_owned).collect()
    }

    /// A file that another command wrote to the output folder, and that is still as it left it.
    pub fn output_of_another_command(&self) -> Option<PathBuf> {
        let entries =
            |folder: PathBuf| fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
        let others = entries(self.output_folder.join(HIDDEN_FOLDER)).filter(|other| *other != self.folder);
        let unchanged_outputs = |receipt: PathBuf| {
            let stamped = read(&receipt).unwrap_or_default()["outputs"].take();
            let is_unchanged =
                move |path: &PathBuf| stamp(path).is_some_and(|stamp| stamped[name(path)] == stamp);
            self.outputs_in(&receipt).into_iter().filter(is_unchanged)
        };
        others.flat_map(entries).flat_map(unchanged_outputs).min()
    }

    /// The files that a sample's last finished run wrote.
    pub fn outputs(&self, sample: &Sample) -> Vec<PathBuf> {
        self.outputs_in(&self.path(sample))
    }

    /// The same for every sample that has ever finished here, in order.
    pub fn all_outputs(&self) -> Vec<PathBuf> {
        let receipts = fs::read_dir(&self.folder).into_iter().flatten().flatten();
        let mut outputs: Vec<PathBuf> = receipts.flat_map(|entry| self.outputs_in(&entry.path())).collect();
        outputs.sort();
        outputs
    }

    fn outputs_in(&self, receipt: &Path) -> Vec<PathBuf> {
        let receipt = read(receipt).unwrap_or_default();
        let names = receipt["outputs"].as_object().into_iter().flat_map(Map::keys);
        names.filter_map(|name| Some(self.output_folder.join(Path::new(name).file_name()?))).collect()
    }

    fn path(&self, sample: &Sample) -> PathBuf {
        self.folder.join(file_name(sample.name()) + ".json")
    }
}

/// A receipt that cannot be read only means that its sample is run again.
fn read(receipt: &Path) -> Option<Value> {
    serde_json::from_slice(&fs::read(receipt).ok()?).ok()
}

/// Everything that a sample's outputs depend on. `None` if an input is a pipe, whose content may be any.
pub fn fingerprint(settings: &str, index_files: &[PathBuf], sample: &Sample) -> Option<String> {
    let described = |path: &Path| Some(format!("{:?} {}", path.canonicalize().ok()?, stamp(path)?));
    let mut lines = vec![format!("dret {} {settings}", env!("CARGO_PKG_VERSION"))];
    for file in index_files {
        lines.push(described(file)?);
    }
    for (reads, mates) in &sample.files {
        lines.push(format!("reads {}", described(reads)?));
        if let Some(mates) = mates {
            lines.push(format!("mates {}", described(mates)?));
        }
    }
    Some(lines.join("\n"))
}

fn stamps(outputs: &[PathBuf]) -> Map<String, Value> {
    outputs.iter().map(|path| (name(path), stamp(path).into())).collect()
}

fn name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

/// A file's size and the time of its last change.
fn stamp(path: &Path) -> Option<String> {
    let metadata = fs::metadata(path).ok().filter(fs::Metadata::is_file)?;
    let changed = metadata.modified().ok()?.duration_since(UNIX_EPOCH).ok()?;
    Some(format!("{} {}", metadata.len(), changed.as_nanos()))
}

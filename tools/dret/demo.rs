//! `dret demo`: makes up three species and some reads, and runs the real commands on them.

use std::fs;
use std::path::{Path, PathBuf};

use clap::Parser;

use crate::failure::{Failure, Outcome, WithPath};
use crate::sink::{DASH, Sink};
use crate::{Cli, Context};

const GENOME_LENGTH: usize = 20_000;
const READ_LENGTH: usize = 100;
/// Beta differs from Alpha at one base in this many, except in the first [`SHARED_LENGTH`].
const SPECIES_DISTANCE: usize = 20;
const SHARED_LENGTH: usize = 1000;
const STRAIN_DISTANCE: usize = 200;
const RELATIVE_DISTANCE: usize = 11;
const ERROR_DISTANCE: usize = 300;

#[derive(clap::Args)]
pub struct Args {
    /// Keep the files in this new folder, to try other commands on them
    #[arg(value_name = "DIR")]
    folder: Option<PathBuf>,
}

pub fn run(args: Args, context: Context) -> Outcome {
    let scratch;
    let folder = match &args.folder {
        Some(folder) if folder.exists() => {
            return Err(Failure::in_file(folder, "this exists already; give the demo a new folder"));
        }
        Some(folder) => fs::create_dir(folder).with_path(folder).map(|()| folder.as_path())?,
        None => {
            scratch = tempfile::tempdir().with_path(&std::env::temp_dir())?;
            scratch.path()
        }
    };
    let folder = &std::path::absolute(folder).with_path(folder)?;
    std::env::set_current_dir(folder).with_path(folder)?;
    let [shared, private] = write_collection()?;

    let steps = [
        (
            "Three species in species/, a folder each, with 3, 2 and 1 strains. Alpha and Beta are close kin.",
            "build species -o demo.dret --methods r-index".to_owned(),
        ),
        (
            "Which species hold a pattern, and how often?",
            format!("list demo.dret {shared} {private} GATTAC --header"),
        ),
        ("How often in all?", format!("count demo.dret {shared} GATTACAGATTACA --header")),
        ("Where?", format!("locate demo.dret {shared} --header")),
        ("Which species does each read come from?", "assign demo.dret reads.fq --header".to_owned()),
        ("The same as a Kraken report.", "assign demo.dret reads.fq --format none --report -".to_owned()),
        (
            "What is in a whole sample? It has new strains of Alpha and Beta, kin of Gamma, and a stranger.",
            "profile demo.dret sample.fq".to_owned(),
        ),
    ];
    let mut out = Sink::open(Path::new(DASH))?;
    for (comment, command) in steps {
        out.write(format!("# {comment}\n$ dret {command}\n"))?;
        let cli =
            Cli::try_parse_from(["dret"].into_iter().chain(command.split(' '))).map_err(Failure::usage)?;
        cli.command.run(context)?;
        out.write("\n")?;
    }
    out.finish()
}

/// Writes `species/`, `reads.fq` and `sample.fq`. Returns a pattern that two species share, and one that only Gamma has.
fn write_collection() -> Outcome<[String; 2]> {
    let mut random = DemoRandom(2020);
    let alpha = random.bases(GENOME_LENGTH);
    let beta = alpha[..SHARED_LENGTH].to_owned() + &random.mutated(&alpha[SHARED_LENGTH..], SPECIES_DISTANCE);
    let gamma = random.bases(GENOME_LENGTH);
    for (species, genome, strains) in [("Alpha", &alpha, 3), ("Beta", &beta, 2), ("Gamma", &gamma, 1)] {
        let folder = Path::new("species").join(species);
        fs::create_dir_all(&folder).with_path(&folder)?;
        for strain in 1..=strains {
            let letters = if strain == 1 { genome.clone() } else { random.mutated(genome, STRAIN_DISTANCE) };
            let path = folder.join(format!("strain{strain}.fa"));
            fs::write(&path, format!(">{species}_{strain}\n{letters}\n")).with_path(&path)?;
        }
    }

    let unknown = random.bases(READ_LENGTH);
    let origins = [
        ("from_Alpha", &alpha[5000..]),
        ("from_Beta", &beta[5000..]),
        ("from_Gamma", &gamma[5000..]),
        ("from_a_shared_gene", &alpha[..]),
        ("from_elsewhere", &unknown[..]),
    ];
    let reads = origins.map(|(name, origin)| fastq(name, &origin[..READ_LENGTH]));
    fs::write("reads.fq", reads.concat()).with_path(Path::new("reads.fq"))?;
    let organisms = [
        ("Alpha", random.mutated(&alpha, STRAIN_DISTANCE), 600),
        ("Beta", random.mutated(&beta, STRAIN_DISTANCE), 200),
        ("kin_of_Gamma", random.mutated(&gamma, RELATIVE_DISTANCE), 150),
        ("stranger", random.bases(GENOME_LENGTH), 50),
    ];
    let mut sample = String::new();
    for (name, genome, reads) in organisms {
        for number in 1..=reads {
            let piece = &genome[random.below(GENOME_LENGTH - READ_LENGTH)..][..READ_LENGTH];
            sample += &fastq(&format!("{name}_{number}"), &random.mutated(piece, ERROR_DISTANCE));
        }
    }
    fs::write("sample.fq", sample).with_path(Path::new("sample.fq"))?;
    Ok([&alpha, &gamma].map(|genome| genome[300..316].to_owned()))
}

fn fastq(name: &str, letters: &str) -> String {
    format!("@{name}\n{letters}\n+\n{}\n", "I".repeat(letters.len()))
}

/// Knuth's linear congruential generator, so that the demo is the same everywhere.
struct DemoRandom(u64);

impl DemoRandom {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % bound
    }

    fn base(&mut self) -> char {
        ['A', 'C', 'G', 'T'][self.below(4)]
    }

    fn bases(&mut self, length: usize) -> String {
        (0..length).map(|_| self.base()).collect()
    }

    fn mutated(&mut self, genome: &str, distance: usize) -> String {
        genome.chars().map(|base| if self.below(distance) == 0 { self.base() } else { base }).collect()
    }
}

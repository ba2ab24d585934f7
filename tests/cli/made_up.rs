//! Seeded genomes, reads and a taxonomy, and files as other programs save them.

use std::io::Write;

use crate::scratch::Scratch;

pub const SPECIES: [&str; 3] = ["alpha", "beta", "gamma"];
/// Alpha and beta have this many first bases in common.
pub const SHARED: usize = 500;
const GENOME: usize = 2000;

/// What `dret assign` prints for `reads.fq`.
pub const ASSIGNED: &str = "a\t1\talpha\nb\t1\tbeta\nshared\t2\talpha,beta\nnone\t0\t\ng\t1\tgamma\n";

/// Knuth's linear congruential generator.
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % bound
    }

    pub fn bases(&mut self, length: usize) -> String {
        (0..length).map(|_| ['A', 'C', 'G', 'T'][self.below(4)]).collect()
    }

    /// Changes about one base in `distance`.
    pub fn mutated(&mut self, genome: &str, distance: usize) -> String {
        let other = |base| if base == 'A' { 'C' } else { 'A' };
        genome.chars().map(|base| if self.below(distance) == 0 { other(base) } else { base }).collect()
    }

    pub fn piece(&mut self, genome: &str, length: usize) -> String {
        genome[self.below(genome.len() - length + 1)..][..length].to_owned()
    }
}

pub fn genomes() -> [String; 3] {
    let mut random = Random(1);
    let alpha = random.bases(GENOME);
    let beta = alpha[..SHARED].to_owned() + &random.bases(GENOME - SHARED);
    [alpha, beta, random.bases(GENOME)]
}

pub type Named = Vec<(String, String)>;

pub fn reads() -> Named {
    let [alpha, beta, gamma] = genomes();
    let none = Random(2).bases(80);
    let origins =
        [("a", &alpha[900..]), ("b", &beta[900..]), ("shared", &alpha), ("none", &none), ("g", &gamma)];
    origins.map(|(name, origin)| (name.to_owned(), origin[..80].to_owned())).into()
}

/// Reads of any length up to 150 from all genomes and from none, with errors and Ns.
pub fn mixed_reads(count: usize, seed: u64) -> Named {
    let mut random = Random(seed);
    let origins = [&genomes()[..], &[random.bases(GENOME)]].concat();
    let read = |number: usize| {
        let length = random.below(151);
        let piece = random.piece(origins[number % 4].as_str(), length);
        let mut letters = random.mutated(&piece, 100);
        if let place @ 1.. = random.below(600).saturating_sub(600 - length) {
            letters.replace_range(place..place + 1, "N");
        }
        (format!("read{number}"), letters)
    };
    (0..count).map(read).collect()
}

pub fn fastq(reads: &[(String, String)]) -> String {
    reads
        .iter()
        .map(|(name, letters)| format!("@{name}\n{letters}\n+\n{}\n", "I".repeat(letters.len())))
        .collect()
}

pub fn fasta(reads: &[(String, String)]) -> String {
    reads.iter().map(|(name, letters)| format!(">{name}\n{letters}\n")).collect()
}

pub fn reverse_complement(letters: &str) -> String {
    letters
        .chars()
        .rev()
        .map(|base| "ACGT".find(base).map_or('N', |code| ['T', 'G', 'C', 'A'][code]))
        .collect()
}

/// A folder with `refs/`, its index `i.dret`, `reads.fq`, `taxonomy/` and `taxids.tsv`.
pub fn collection() -> Scratch {
    let scratch = Scratch::new();
    for (name, genome) in SPECIES.iter().zip(genomes()) {
        scratch.write(&format!("refs/{name}.fa"), format!(">{name}_1 a remark\n{genome}\n"));
    }
    scratch.write("reads.fq", fastq(&reads()));
    let taxa = [
        (1, 1, "no rank", "root"),
        (131, 1, "no rank", "cellular organisms"),
        (2, 131, "domain", "Bacteria"),
        (10, 2, "genus", "Kin"),
        (11, 10, "species", "Kin alpha"),
        (12, 10, "species", "Kin beta"),
        (20, 2, "species", "Other gamma"),
        (21, 20, "strain", "Other gamma K1"),
    ];
    let nodes = taxa.map(|(taxid, parent, rank, _)| format!("{taxid}\t|\t{parent}\t|\t{rank}\t|\t\t|\n"));
    let names = taxa.map(|(taxid, _, _, name)| {
        format!("{taxid}\t|\tAlias\t|\t\t|\tsynonym\t|\n{taxid}\t|\t{name}\t|\t\t|\tscientific name\t|\n")
    });
    scratch.write("taxonomy/nodes.dmp", nodes.concat());
    scratch.write("taxonomy/names.dmp", names.concat());
    scratch.write("taxids.tsv", "alpha\t11\nbeta\t12\ngamma\t21\n");
    scratch.ok("dret build refs -o i.dret");
    scratch
}

pub const BUILD_WITH_TAXA: &str = "dret build refs -o t.dret --taxonomy taxonomy --taxids taxids.tsv";

/// The same text with other line ends, spacing and encodings.
pub fn resaved(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    vec![
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("no final newline", text.trim_end_matches('\n').into()),
        ("blank lines", format!("\n\n{}", text.replace('\n', "\n\n")).into()),
        ("trailing spaces", text.replace('\n', "  \n").into()),
        ("UTF-8 BOM", format!("\u{feff}{text}").into()),
        ("UTF-16LE", windows.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("UTF-16BE", windows.encode_utf16().flat_map(u16::to_be_bytes).collect()),
    ]
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(bytes).and_then(|()| encoder.finish()).unwrap()
}

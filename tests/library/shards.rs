//! Any split of a collection into a folder of shards answers as their merge does, together and in turn.

use std::fs;
use std::path::{Path, PathBuf};

use dret::shards::{Inquiry, ShardInMemory, files, open_for_turns};
use dret::{
    Alphabet, AssignOptions, Assignments, BuildOptions, Builder, Criterion, ErrorKind, Index, Layout,
    QueryOptions, Read, SearchOptions, Share, Strands,
};

use crate::collections::{Collection, Document, Random, letters_of, scratch_folder};
use crate::naive::reverse_complement;

/// A folder of shards, and their merge.
struct Split {
    collection: Collection,
    shards: PathBuf,
    folder: Index<'static>,
    merged: Index<'static>,
    _scratch: tempfile::TempDir,
}

impl Split {
    /// With an odd seed, the records of a document may go to different shards.
    fn random(seed: u64, longest: usize) -> Self {
        let random = &mut Random(seed);
        let alphabet =
            *random.pick(&[Alphabet::Dna, Alphabet::Dna, Alphabet::Dna, Alphabet::Protein, Alphabet::Text]);
        let documents = *random.pick(&[2, 5, 12, 70]);
        let collection = Collection::random(random, alphabet, documents, longest);
        let mut parts = vec![Vec::new(); 2 + random.below(3)];
        for Document { name, records } in &collection.documents {
            let cut = if seed % 2 == 1 { random.below(records.len() + 1) } else { 0 };
            let first = random.below(parts.len());
            for (shard, records) in [(first + 1, &records[..cut]), (first, &records[cut..])] {
                let shard = shard % parts.len();
                if shard == first || !records.is_empty() {
                    parts[shard].push(Document { name: name.clone(), records: records.to_vec() });
                }
            }
        }

        let scratch = scratch_folder();
        let shards = scratch.path().join("shards");
        fs::create_dir(&shards).unwrap();
        for (number, mut documents) in parts.into_iter().enumerate() {
            let filler = random.letters(&letters_of(alphabet)[..4], 30);
            documents.push(Document { name: format!("filler{number}"), records: vec![filler] });
            let mut options = BuildOptions::default();
            options.layout =
                (alphabet == Alphabet::Dna).then(|| *random.pick(&[Layout::Full, Layout::Sampled]));
            let (part, path) = (Collection { alphabet, documents }, shards.join(format!("{number}.dret")));
            match random.below(4) {
                0 => part.write(&path, &options),
                contigs => part.write_genomes(&path, &options, contigs),
            };
        }
        let merged = merge(&shards, &scratch.path().join("merged.dret"));
        let folder = dret::inspect::with_kernel(Index::open(&shards).unwrap(), seed as usize);
        Split { collection, shards, folder, merged, _scratch: scratch }
    }

    /// Pairs with errors, chimeras, simple repeats and mates of any length.
    fn mates(&self, random: &mut Random) -> Vec<[Vec<u8>; 2]> {
        let alphabet = self.collection.alphabet;
        let (records, letters) = (Vec::from_iter(self.collection.records()), letters_of(alphabet));
        let piece = |random: &mut Random| {
            let (record, length, spacing) =
                (*random.pick(&records), random.below(150), *random.pick(&[8, 15, 40, 999]));
            let window = random.window(record, length);
            let piece = random.mutated(window, &letters, spacing);
            if alphabet == Alphabet::Dna && random.below(2) == 0 { reverse_complement(&piece) } else { piece }
        };
        let mut mate = |_| (0..random.below(3)).flat_map(|_| piece(random)).collect();
        (0..40).map(|_| [0, 1].map(&mut mate)).collect()
    }
}

fn merge(shards: &Path, path: &Path) -> Index<'static> {
    let mut builder = Builder::new(path, &BuildOptions::default()).unwrap();
    builder.add_index(shards).unwrap();
    builder.finish().unwrap();
    Index::open(path).unwrap()
}

/// Gathers each shard's evidence, and answers from that alone.
fn in_turn<T>(index: &Index, ask: impl Fn(&mut Inquiry) -> dret::Result<T>) -> dret::Result<T> {
    ask(&mut Inquiry::join(index, &evidence(index, &ask)?))
}

fn evidence<T>(index: &Index, ask: impl Fn(&mut Inquiry) -> dret::Result<T>) -> dret::Result<Vec<Vec<u8>>> {
    let gather = |number| {
        let (shard, mut evidence) = (ShardInMemory::read(index, number)?, Vec::new());
        ask(&mut Inquiry::gather(&shard, &mut evidence))?;
        Ok(evidence)
    };
    (0..files(index).count()).map(gather).collect()
}

fn described(assignments: dret::Result<Assignments>) -> Vec<String> {
    let all = assignments.unwrap();
    let line = |read| {
        format!("{:?} {} {:?}", all.documents(read), all.is_matched(read), Vec::from_iter(all.spans(read)))
    };
    (0..all.len()).map(line).collect()
}

#[test]
fn a_folder_has_the_catalog_of_its_merge_and_answers_patterns_as_it_does() {
    for seed in 0..24 {
        let Split { collection, folder, merged, .. } = &Split::random(seed, 120);
        let catalog = |index: &Index| {
            let document = |number| {
                let name = index.document_name_bytes(number).map(<[u8]>::to_vec);
                let found = name.as_ref().and_then(|name| index.find_document(name));
                (name, found, index.records(number), index.genomes(number))
            };
            let record =
                |number| (index.record_name_bytes(number).map(<[u8]>::to_vec), index.record_length(number));
            let letters = index.extract_batch(0..index.record_count()).unwrap();
            let documents = Vec::from_iter((0..=index.document_count()).map(document));
            (
                index.alphabet(),
                index.symbols(),
                documents,
                Vec::from_iter((0..=index.record_count()).map(record)),
                letters,
            )
        };
        assert_eq!(catalog(folder), catalog(merged), "seed {seed}");
        folder.verify_deep().unwrap();

        let patterns = collection.patterns(&mut Random(seed), 30);
        let mut options = QueryOptions::default();
        (options.strands, options.mismatches) =
            ([Strands::Both, Strands::Forward][seed as usize % 2], u32::from(seed % 3 == 0));
        let patterns =
            Vec::from_iter(patterns.iter().filter(|pattern| options.mismatches == 0 || pattern.len() > 5));
        let listed = |index: &Index| {
            (index.list_batch(&patterns, &options).unwrap(), index.count_batch(&patterns, &options).unwrap())
        };
        assert_eq!(listed(folder), listed(merged), "seed {seed}");
        if collection.alphabet != Alphabet::Dna {
            continue;
        }
        let genes = Vec::from_iter(collection.records().take(20));
        let located = |index: &Index| {
            let genomes = index.list_genomes_batch(&patterns, &options).unwrap();
            (
                index.locate_batch(&patterns, &options).unwrap(),
                genomes,
                index.search_batch(&genes, &SearchOptions::default()).unwrap(),
            )
        };
        let all = located(merged);
        assert_eq!(located(folder), all, "seed {seed}");

        options.max_locations = Some(3);
        let [ours, theirs] = [folder, merged].map(|index| index.locate_batch(&patterns, &options).unwrap());
        for ((ours, theirs), all) in ours.iter().zip(theirs.iter()).zip(all.0.iter()) {
            let [our_strands, their_strands] = [ours, theirs]
                .map(|some| (some.len(), some.iter().filter(|location| location.reverse).count()));
            assert!(
                our_strands == their_strands && ours.iter().all(|location| all.contains(location)),
                "seed {seed}"
            );
        }
    }
}

#[test]
fn reads_get_the_merged_files_answers_from_shards_together_and_in_turn() {
    let mut compared_scores = 0;
    for seed in 100..120 {
        let (split, random) = (Split::random(seed, 300), &mut Random(seed));
        let (mates, turns) = (split.mates(random), open_for_turns(&split.shards).unwrap());
        let reads = Vec::from_iter(mates.iter().map(|[first, second]| Read::pair(first, second)));
        for _ in 0..12 {
            let mut options = AssignOptions::default();
            options.criterion =
                *random.pick(&[Criterion::Kmer, Criterion::Kmer, Criterion::Greedy, Criterion::Score]);
            let k = *random.pick(&[1, 4, 9, 12, 14, 16, 20, 31]);
            // Very short k-mers are everywhere, and slow to list.
            let reads = &reads[..if k < 9 { 2 } else { reads.len() }];
            options.k = Some(k);
            let mut share =
                |one_in| (random.below(one_in) == 0).then(|| Share::new(random.below(4) as u64, 4).unwrap());
            (options.threshold, options.confidence) =
                (share(3).filter(|_| options.criterion == Criterion::Kmer), share(5));
            options.spans = random.below(4) == 0;
            let documents = split.merged.document_count();
            options.groups =
                (random.below(3) == 0).then(|| (0..documents).map(|_| random.below(3) as u32).collect());

            let (case, together) =
                (format!("seed {seed}, {options:?}"), described(split.folder.assign_batch(reads, &options)));
            // The rules of `score` follow the runs of the BWT, which a folder only estimates.
            let [ours, theirs] = [&split.folder, &split.merged].map(|index| index.runs().ilog2().div_ceil(2));
            if options.criterion != Criterion::Score || ours == theirs {
                assert_eq!(together, described(split.merged.assign_batch(reads, &options)), "{case}");
                compared_scores += usize::from(options.criterion == Criterion::Score);
            }
            match in_turn(&turns, |inquiry| inquiry.assign_batch(reads, &options)) {
                Err(error) if options.criterion == Criterion::Greedy => {
                    assert_eq!(error.kind(), ErrorKind::Budget)
                }
                answers => assert_eq!(described(answers), together, "{case}"),
            }
        }
        let patterns = split.collection.patterns(random, 20);
        let patterns = Vec::from_iter(patterns.iter().map(Vec::as_slice));
        let expected = split.merged.list_batch(&patterns, &QueryOptions::default()).unwrap();
        assert_eq!(in_turn(&turns, |inquiry| inquiry.list_batch(&patterns, |_| true)).unwrap(), expected);
        assert_eq!(turns.list_batch(&patterns, &QueryOptions::default()).unwrap(), expected);
    }
    assert!(compared_scores > 15, "{compared_scores}");
}

#[test]
fn evidence_answers_only_its_own_question_and_no_bytes_make_it_panic() {
    let split = Split::random(3, 200);
    let mates = split.mates(&mut Random(1));
    let reads = Vec::from_iter(mates[..8].iter().map(|[first, second]| Read::pair(first, second)));
    let mut options = AssignOptions::default();
    (options.criterion, options.k, options.spans) = (Criterion::Score, Some(12), true);
    let ask = |inquiry: &mut Inquiry| inquiry.assign_batch(&reads, &options);
    let whole = evidence(&split.folder, ask).unwrap();

    let mut other = options.clone();
    other.k = Some(13);
    for (reads, options) in [(&reads[1..], &options), (&reads[..], &other)] {
        let error = Inquiry::join(&split.folder, &whole).assign_batch(reads, options).unwrap_err();
        assert!(error.to_string().contains("other reads, or with other options"), "{error}");
    }
    let is_refused = |&(place, byte): &(usize, u8)| {
        let mut damaged = whole.clone();
        damaged[0][place] = byte;
        ask(&mut Inquiry::join(&split.folder, &damaged)).is_err()
    };
    let changes = (0..whole[0].len()).flat_map(|place| [0, 0x7f, 0xff].map(|byte| (place, byte)));
    assert!(changes.filter(is_refused).count() > whole[0].len() / 2);
}

#[test]
fn copies_of_a_genome_in_many_shards_do_not_lengthen_the_seeds() {
    let (scratch, random) = (scratch_folder(), &mut Random(9));
    let (genome, shards) = (random.letters(b"ACGT", 3000), scratch.path().join("shards"));
    fs::create_dir(&shards).unwrap();
    for number in 0..20 {
        let strain = Collection::of(Alphabet::Dna, [vec![random.mutated(&genome, b"ACGT", 1000)]]);
        strain.write(&shards.join(format!("{number}.dret")), &BuildOptions::default());
    }
    let (folder, merged) =
        (Index::open(&shards).unwrap().runs(), merge(&shards, &scratch.path().join("all")).runs());
    assert!((merged * 2 / 3..merged * 3 / 2).contains(&folder), "{folder} {merged}");
}

#[test]
fn a_cursor_and_a_replaced_shard_are_refused() {
    let split = Split::random(4, 50);
    assert_eq!(split.folder.cursor().prepend(b'A').unwrap_err().kind(), ErrorKind::InvalidArgument);
    let turns = open_for_turns(&split.shards).unwrap();
    fs::rename(split.shards.join("1.dret"), split.shards.join("0.dret")).unwrap();
    let error = turns.list(b"A").unwrap_err().to_string();
    assert!(error.ends_with("0.dret: the index was replaced during the run"), "{error}");
}

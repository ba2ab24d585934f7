//! `dret profile`, on made-up genomes whose truth is known.

use std::collections::HashMap;

use crate::made_up::{BUILD_WITH_TAXA, Named, Random, collection, fastq, reverse_complement};
use crate::scratch::{Scratch, rows};

const GENOME: usize = 20_000;

/// Each row by its name, and its fields by their columns.
fn parsed(table: &str) -> HashMap<&str, HashMap<&str, &str>> {
    let rows = rows(table);
    rows[1..].iter().map(|row| (row[0], rows[0].iter().copied().zip(row.iter().copied()).collect())).collect()
}

#[track_caller]
fn assert_near(table: &str, name: &str, column: &str, truth: f64, tolerance: f64) {
    let found: f64 =
        parsed(table).get(name).unwrap_or_else(|| panic!("no {name} in\n{table}"))[column].parse().unwrap();
    assert!((found - truth).abs() <= tolerance, "{column} of {name} is not {truth}:\n{table}");
}

fn statuses(table: &str) -> Vec<String> {
    rows(table)[1..].iter().map(|row| format!("{} {}", row[0], row[2])).collect()
}

/// Of 1,000 bases, about `changed` are substituted, and `gaps` are lost or followed by another.
fn altered(random: &mut Random, letters: &str, changed: usize, gaps: usize) -> String {
    let mut alter = |base: char| match random.below(2000) {
        draw if draw < 2 * changed => "ACGT".replace(base, "")[random.below(3)..][..1].to_owned(),
        draw if draw < 2 * changed + gaps => String::new(),
        draw if draw < 2 * (changed + gaps) => format!("{base}{}", random.bases(1)),
        _ => base.into(),
    };
    letters.chars().map(&mut alter).collect()
}

/// Reads from both strands, named after their source, with errors as [`altered`] takes them.
fn sequenced(
    random: &mut Random,
    sources: &[(&str, &str, usize)],
    length: usize,
    errors: [usize; 2],
) -> Named {
    let mut reads = Named::new();
    for &(name, genome, count) in sources {
        for number in 0..count {
            let piece = random.piece(genome, length);
            let piece = if number % 2 == 0 { piece } else { reverse_complement(&piece) };
            reads.push((format!("{name}|{number}"), altered(random, &piece, errors[0], errors[1])));
        }
    }
    reads
}

fn write_genomes(scratch: &Scratch, genomes: &[(&str, &str)]) {
    genomes
        .iter()
        .for_each(|(name, letters)| scratch.write(&format!("refs/{name}.fa"), format!(">r\n{letters}\n")));
}

/// A new strain of alpha, which has a stretch of its kin beta; and an organism 9% from gamma. `t.dret` has taxa.
fn community() -> Scratch {
    let (scratch, random) = (collection(), &mut Random(7));
    let [alpha, gamma, foreign] = [(); 3].map(|()| random.bases(GENOME));
    let beta = altered(random, &alpha, 60, 0) + &foreign[..1500];
    write_genomes(&scratch, &[("alpha", &alpha), ("beta", &beta), ("gamma", &gamma)]);
    let (strain, relative) =
        (altered(random, &alpha, 10, 0) + &foreign[..1500], altered(random, &gamma, 90, 0));
    let sources =
        [("alpha", &strain[..], 1500), ("near", &relative, 400), ("foreign", &foreign[2000..], 300)];
    scratch.write("mix.fq", fastq(&sequenced(random, &sources, 150, [3, 0])));
    scratch.ok(BUILD_WITH_TAXA);
    scratch
}

#[test]
fn a_profile_tells_species_from_relatives_and_borrowed_genes() {
    let scratch = community();
    let outputs = "--all --calls calls --report report --html page";
    let table =
        scratch.says(&format!("dret profile t.dret mix.fq {outputs} -t 1"), &["1 present, 1 relative"]);
    assert_eq!(statuses(&table), ["Kin alpha present", "Other gamma relative", "Kin beta rejected"]);
    assert_eq!(parsed(&table)["Kin beta"]["reason"], "uneven");
    assert_near(&table, "Kin alpha", "reads", 1400.0, 40.0);
    assert_near(&table, "Kin alpha", "depth", 10.5, 0.5);
    assert_near(&table, "Kin alpha", "evenness", 1.0, 0.2);
    assert_near(&table, "Other gamma", "identity", 0.91, 0.01);

    let (calls, report) = (scratch.text("calls"), scratch.text("report"));
    let called = |source, taxid| {
        rows(&calls).iter().filter(|row| row[1].starts_with(source) && row[2] == taxid).count()
    };
    assert!(called("alpha", "11") > 1350 && called("near", "2") > 100 && called("foreign", "0") == 300);
    assert!(rows(&calls).iter().all(|row| row.len() == 5 && ["0", "2", "11"].contains(&row[2])));
    let report = rows(&report);
    assert_eq!(report.iter().map(|row| row[2].parse::<usize>().unwrap()).sum::<usize>(), 2200);
    assert_eq!(report.last().unwrap()[2..5], [parsed(&table)["Kin alpha"]["reads"], "S", "11"]);

    let piped = format!(
        "mkdir again; cd again; cat ../mix.fq | dret profile ../t.dret - {outputs} -t 3; cmp calls ../calls"
    );
    assert_eq!(scratch.ok(&piped), table);
    assert_eq!(statuses(&scratch.ok("dret profile t.dret mix.fq --rank genus"))[0], "Kin present");
    scratch.ends(
        "dret profile t.dret mix.fq --rank tribe",
        2,
        &["`tribe`", "species, document, domain, genus"],
    );
}

#[test]
fn other_tools_tables_hold_the_present_species() {
    let scratch = community();
    let table =
        |format: &str| scratch.ok(&format!("dret profile t.dret mix.fq --format {format} | grep -v '^#'"));
    let bracken = table("bracken");
    let [_, row] = &rows(&bracken)[..] else { panic!("{bracken}") };
    assert_eq!([row[0], row[1], row[2], row[6]], ["Kin alpha", "11", "S", "1.00000"]);
    let cami = table("cami");
    assert!(cami.starts_with("@SampleID:mix\n"), "{cami}");
    assert!(cami.ends_with("\n11\tspecies\t2|||||10|11\tBacteria|||||Kin|Kin alpha\t100.000000\n"), "{cami}");
    assert!(table("metaphlan").ends_with("\nk__Bacteria|g__Kin|s__Kin_alpha\t2|10|11\t100.00000\t\n"));
    let metaphlan =
        |reads: &str| scratch.ok(&format!("{reads} | dret profile t.dret - --format metaphlan | sed /^#/d"));
    assert_eq!([metaphlan("tail -400 mix.fq"), metaphlan(":")], ["UNCLASSIFIED\t-1\t100.0\t\n", ""]);
}

#[test]
fn identity_is_within_a_point_whatever_the_errors() {
    let (scratch, random) = (Scratch::new(), &mut Random(11));
    let genomes = [0, 20, 70, 100].map(|changed| (format!("at{changed}"), random.bases(GENOME), changed));
    write_genomes(&scratch, &genomes.each_ref().map(|(name, letters, _)| (&name[..], &letters[..])));
    scratch.ok("dret build refs -o i.dret");
    let strains = genomes.each_ref().map(|(_, letters, changed)| altered(random, letters, *changed, 0));
    for (count, length, errors) in [(400, 150, [15, 0]), (30, 3000, [20, 30])] {
        let sources = strains.each_ref().map(|strain| ("read", &strain[..], count));
        scratch.write("mix.fq", fastq(&sequenced(random, &sources, length, errors)));
        let table = scratch.ok("dret profile i.dret mix.fq");
        for (name, _, changed) in &genomes {
            assert_near(&table, name, "identity", 1.0 - *changed as f64 / 1000.0, 0.01);
            assert_eq!(
                parsed(&table)[&name[..]]["status"],
                if *changed < 50 { "present" } else { "relative" }
            );
        }
    }
}

#[test]
fn cell_shares_do_not_depend_on_sizes_strains_or_documents() {
    let (scratch, random) = (collection(), &mut Random(12));
    let (large, small) = (random.bases(GENOME), random.bases(GENOME / 4));
    let (mut by_genome, mut by_contig) = (String::new(), String::new());
    for (name, taxid, genome, strains) in [("alpha", 11, &large, 1), ("beta", 12, &small, 4)] {
        for strain in 0..strains {
            let (letters, mut fasta) = (altered(random, genome, 5, 0), String::new());
            for (number, contig) in [&letters[..1500], &letters[1500..]].iter().enumerate() {
                fasta += &format!(">{name}{strain}.{number}\n{contig}\n");
                by_contig += &format!("{name}{strain}.{number}\t{taxid}\n");
            }
            by_genome += &format!("{name}{strain}\t{taxid}\n");
            scratch.write(&format!("species/{name}/{name}{strain}.fa"), fasta);
        }
    }
    scratch.write("species.tsv", "alpha\t11\nbeta\t12\n");
    scratch.write("genomes.tsv", by_genome);
    scratch.write("contigs.tsv", by_contig);
    scratch
        .write("mix.fq", fastq(&sequenced(random, &[("a", &large, 600), ("b", &small, 450)], 100, [2, 0])));
    for inputs in [
        "species --taxids species.tsv",
        "species/*/* --taxids genomes.tsv",
        "species/*/* --per-record --taxids contigs.tsv",
    ] {
        let table = scratch
            .ok(&format!("dret build {inputs} --taxonomy taxonomy -o x.dret; dret profile x.dret mix.fq"));
        assert_near(&table, "Kin alpha", "cell_share", 0.25, 0.03);
        assert_near(&table, "Kin beta", "cell_share", 0.75, 0.03);
    }
}

#[test]
fn a_mix_of_strains_is_told_from_one_new_strain() {
    let (scratch, random) = (Scratch::new(), &mut Random(13));
    let ancestor = random.bases(GENOME);
    let strains =
        Vec::from_iter((0..6).map(|number| (format!("s{number}"), altered(random, &ancestor, 1, 0))));
    write_genomes(&scratch, &Vec::from_iter(strains.iter().map(|(name, letters)| (&name[..], &letters[..]))));
    scratch.ok("cp refs/s5.fa refs/twin.fa; dret build refs -o i.dret");
    let mut profile = |sources: &[(&str, &str, usize)], words: &[&str]| {
        scratch.write("mix.fq", fastq(&sequenced(random, sources, 150, [2, 0])));
        scratch.says("dret profile i.dret mix.fq --rank document", words)
    };
    let table = profile(&[("a", &strains[1].1, 2100), ("b", &strains[3].1, 900)], &[]);
    assert_eq!(statuses(&table), ["s1 present", "s3 present"]);
    assert_near(&table, "s3", "read_share", 0.3, 0.05);
    let mosaic = strains[1].1[..14_000].to_owned() + &strains[3].1[14_000..];
    assert_eq!(statuses(&profile(&[("a", &mosaic, 3000)], &[])), ["s1 present"]);
    assert_eq!(
        statuses(&profile(&[("a", &strains[5].1, 300)], &["no read tells s5 from twin"])),
        ["s5 present"]
    );
    let all = scratch.ok("dret profile i.dret mix.fq --rank document --all");
    assert!(all.contains("\trejected\t0\t0.000000\t") && !all.contains("-0"), "{all}");
}

#[test]
fn a_large_uneven_species_is_named_and_can_be_accepted() {
    let (scratch, random) = (Scratch::new(), &mut Random(14));
    let genome = random.bases(GENOME);
    write_genomes(&scratch, &[("=target", &genome)]);
    scratch.write("mix.fq", fastq(&sequenced(random, &[("a", &genome[..2000], 300)], 100, [2, 0])));
    let words = ["warning: =target has 100.0% of the reads", "--allow-uneven"];
    assert!(
        statuses(&scratch.says("dret build refs -o i.dret; dret profile i.dret mix.fq", &words)).is_empty()
    );
    assert_eq!(statuses(&scratch.ok("dret profile i.dret mix.fq --allow-uneven")), ["%3Dtarget present"]);
}

#[test]
fn a_batch_survives_a_bad_sample_and_equals_the_runs_alone() {
    let scratch = community();
    scratch.ok("head -4000 mix.fq > part.fq; head -8402 mix.fq > bad.fq; : > empty.fq");
    scratch.write("sheet.csv", "sample,reads\nbad,bad.fq\npart,part.fq\nempty,empty.fq\n");
    let batch =
        "dret profile t.dret --samples sheet.csv --out-dir out --calls calls --html page.html --resume";
    scratch.fails(batch, &["1 of 3 samples failed"]);
    assert!(scratch.text("page.html").contains(r#""failed":["bad"]"#));
    let alone = scratch.ok("dret profile t.dret part.fq --calls calls --report report; cmp calls out/part.calls; cmp report out/part.report");
    assert_eq!(scratch.text("out/part.profile.tsv"), alone);
    let reads = format!("sample\tKin alpha\npart\t{}\nempty\t0\n", parsed(&alone)["Kin alpha"]["reads"]);
    assert_eq!(scratch.text("out/reads.tsv"), reads);
    scratch.says(&format!("cp mix.fq bad.fq; {batch}"), &["part: skipped"]);
    assert!(
        scratch.text("out/cell_shares.tsv").ends_with("bad\t1.000000\npart\t1.000000\nempty\t0.000000\n")
    );
    assert!(scratch.text("page.html").contains(r#""name":"part""#));
}

#[test]
fn the_error_for_an_old_index_has_a_command_to_paste() {
    let scratch = collection();
    let old = concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures/v1/dna-packed/index.dret");
    let run = r#"dret profile "lab's old.dret" reads.fq"#;
    let error = scratch.ends(&format!(r#"cat '{old}' > "lab's old.dret"; {run}"#), 1, &[]).err;
    scratch.ok(&format!("{}; {run}", error.split('`').nth(1).unwrap()));
}

#[test]
fn strains_without_a_taxon_take_only_their_own_reads() {
    let (scratch, random) = (Scratch::new(), &mut Random(15));
    let ancestor = random.bases(GENOME);
    let strains = ["named", "a", "b", "c", "d"].map(|name| (name, altered(random, &ancestor, 3, 0)));
    write_genomes(&scratch, &strains.each_ref().map(|(name, letters)| (*name, &letters[..])));
    let taxa = [(1, 1, "no rank", "root"), (2, 1, "species", "Kin"), (3, 2, "strain", "Kin K12")];
    scratch.write(
        "nodes.dmp",
        taxa.map(|(taxid, parent, rank, _)| format!("{taxid}\t|\t{parent}\t|\t{rank}\t|\n")).concat(),
    );
    scratch.write(
        "names.dmp",
        taxa.map(|(taxid, .., name)| format!("{taxid}\t|\t{name}\t|\t\t|\tscientific name\t|\n")).concat(),
    );
    scratch.write("taxids", "named\t3\na\t2\nb\t2\nc\t2\nd\t2\n");
    scratch.ok("dret build refs --taxonomy . --taxids taxids -o i.dret");
    for others in
        [&[("a", &strains[1].1[..], 800)][..], &[("a", &strains[1].1, 400), ("b", &strains[2].1, 400)]]
    {
        let sources = [&[("named", &strains[0].1[..], 1200)], others].concat();
        scratch.write("mix.fq", fastq(&sequenced(random, &sources, 150, [2, 0])));
        let table = scratch.ok("dret profile i.dret mix.fq --rank strain");
        assert_eq!(statuses(&table), ["Kin K12 present", "Kin present"]);
        assert_near(&table, "Kin K12", "read_share", 0.6, 0.04);
        assert_near(&table, "Kin", "cell_share", 0.4, 0.04);
    }
}

#[test]
fn short_and_long_reads_in_one_sample_keep_their_own_errors() {
    let (scratch, random) = (Scratch::new(), &mut Random(16));
    let [short, long, both] = [(); 3].map(|()| random.bases(GENOME));
    write_genomes(&scratch, &[("short", &short), ("long", &long), ("both", &both)]);
    let both = altered(random, &both, 10, 0);
    let mut reads = sequenced(random, &[("s", &short, 2000), ("b", &both, 1500)], 150, [2, 0]);
    reads.extend(sequenced(random, &[("l", &long, 40), ("b", &both, 40)], 3000, [25, 35]));
    scratch.write("mix.fq", fastq(&reads));
    let table = scratch.ok("dret build refs -o i.dret; dret profile i.dret mix.fq");
    assert_eq!(statuses(&table), ["short present", "both present", "long present"]);
    for (name, identity, depth) in [("short", 1.0, 15.0), ("both", 0.99, 17.25), ("long", 1.0, 6.0)] {
        assert_near(&table, name, "identity", identity, 0.006);
        assert_near(&table, name, "depth", depth, 0.3);
    }
}

#[test]
fn a_relative_is_doubted_if_errors_cannot_be_measured() {
    let (scratch, random) = (Scratch::new(), &mut Random(17));
    let genome = random.bases(GENOME);
    write_genomes(&scratch, &[("alpha", &genome)]);
    scratch.ok("dret build refs -o i.dret");
    let mut profile = |length: usize, errors: [usize; 2], words: &[&str]| {
        let read = |number: usize| {
            (format!("r{number}"), altered(random, &genome[2000 * number..][..length], errors[0], errors[1]))
        };
        scratch.write("mix.fq", fastq(&Vec::from_iter((0..9).map(read))));
        statuses(&scratch.says("dret profile i.dret mix.fq", words))
    };
    assert_eq!(profile(2000, [20, 30], &[]), ["alpha present"]);
    assert_eq!(
        profile(2000, [60, 10], &["a relative of alpha may be the species itself"]),
        ["alpha relative"]
    );
    assert_eq!(profile(2300, [50, 25], &["% sequencing errors"]), ["alpha present"]);
}

#[test]
fn errors_do_not_put_neighbours_in_the_place_of_a_strain() {
    for seed in 18..22 {
        let (scratch, random) = (Scratch::new(), &mut Random(seed));
        let ancestor = random.bases(5000);
        let mut genomes = vec![ancestor.clone(); 300];
        for (number, genome) in genomes.iter_mut().enumerate() {
            while number != 7 && *genome == ancestor {
                *genome = altered(random, &ancestor, 1, 0);
            }
        }
        scratch.write(
            "all.fa",
            String::from_iter(
                genomes.iter().enumerate().map(|(number, genome)| format!(">g{number}\n{genome}\n")),
            ),
        );
        let sources = [("a", &genomes[7][..], 1000), ("b", &genomes[250], 1000)];
        scratch.write("mix.fq", fastq(&sequenced(random, &sources, 150, [3, 0])));
        let table = scratch
            .ok("dret build all.fa --per-record -o i.dret; dret profile i.dret mix.fq --rank document");
        assert_eq!(statuses(&table).len(), 2, "{table}");
        assert_near(&table, "g7", "read_share", 0.5, 0.12);
        assert_near(&table, "g250", "read_share", 0.5, 0.12);
    }
}

#[test]
fn duplicates_are_even_and_amplicons_are_not() {
    let (scratch, random) = (Scratch::new(), &mut Random(22));
    let genome = random.bases(5 * GENOME);
    for strain in 0..3 {
        scratch
            .write(&format!("refs/alpha/{strain}.fa"), format!(">r\n{}\n", altered(random, &genome, 2, 0)));
    }
    scratch.ok("dret build refs -o i.dret");
    let mut profile = |molecules: usize, copies: usize, words: &[&str]| {
        let molecules = sequenced(random, &[("a", &genome, molecules)], 150, [0, 0]);
        let copies = molecules.iter().cycle().take(copies * molecules.len());
        let reads = copies.map(|(name, letters)| (name.clone(), altered(random, letters, 3, 0)));
        scratch.write("mix.fq", fastq(&Vec::from_iter(reads)));
        scratch.says("dret profile i.dret mix.fq", words)
    };
    assert_near(&profile(60, 10, &[]), "alpha", "evenness", 1.0, 0.25);
    let one_genome = scratch.ok("dret build refs/alpha/0.fa -o one.dret; dret profile one.dret mix.fq");
    assert_near(&one_genome, "0", "evenness", 1.0, 0.25);
    for (amplicons, copies) in [(3, 200), (16, 60)] {
        assert!(statuses(&profile(amplicons, copies, &["--allow-uneven"])).is_empty());
    }
}

#[test]
fn identity_is_to_the_nearest_strain() {
    let (scratch, random) = (Scratch::new(), &mut Random(23));
    let ancestor = random.bases(GENOME);
    let strains = [(); 4].map(|()| altered(random, &ancestor, 6, 0));
    for (number, strain) in strains.iter().enumerate() {
        scratch.write(&format!("refs/alpha/{number}.fa"), format!(">r\n{strain}\n"));
    }
    scratch.ok("dret build refs -o i.dret");
    for (source, identity) in [(&strains[2], 1.0), (&ancestor, 0.994)] {
        scratch.write("mix.fq", fastq(&sequenced(random, &[("a", source, 1000)], 150, [2, 0])));
        assert_near(&scratch.ok("dret profile i.dret mix.fq"), "alpha", "identity", identity, 0.002);
    }
}

#[test]
fn a_relative_does_not_make_its_genus_present() {
    let (scratch, random) = (community(), &mut Random(24));
    let relative = altered(random, scratch.text("refs/alpha.fa").lines().nth(1).unwrap(), 90, 0);
    scratch.write("mix.fq", fastq(&sequenced(random, &[("near", &relative, 400)], 150, [3, 0])));
    let ranked = |rank: &str| statuses(&scratch.ok(&format!("dret profile t.dret mix.fq --rank {rank}")));
    assert_eq!([ranked("genus"), ranked("domain")], [["Kin relative"], ["Bacteria present"]]);
}

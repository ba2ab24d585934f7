//! References as people download them give the index of the same genomes in clean folders.

use crate::archives::zip;
use crate::made_up::{Random, collection, genomes, gzip};
use crate::scratch::Scratch;

pub struct Assembly {
    pub accession: &'static str,
    pub taxid: u32,
    pub species: &'static str,
    /// Names and sequences.
    pub records: Vec<(String, String)>,
}

impl Assembly {
    /// With each record's header as `header` makes it from the name.
    pub fn fasta(&self, header: impl Fn(&str) -> String) -> String {
        self.records.iter().map(|(name, letters)| format!(">{}\n{letters}\n", header(name))).collect()
    }

    pub fn plain(&self) -> String {
        self.fasta(|name| format!("{name} a remark"))
    }

    pub fn lineage(&self) -> String {
        format!(
            "d__Bacteria;p__P;c__C;o__O;f__F;g__{};s__{}",
            self.species.split(' ').next().unwrap(),
            self.species
        )
    }
}

/// Each has a chromosome and a plasmid. The first two are strains of one species, and the last has a strain's taxid.
pub fn assemblies() -> [Assembly; 4] {
    let mut random = Random(3);
    let alpha = random.bases(1500);
    let chromosomes = [random.mutated(&alpha, 100), alpha, random.bases(1200), random.bases(1200)];
    let mut numbered = chromosomes.into_iter().enumerate();
    [
        ("GCF_000000011.1", 11, "Kin alpha"),
        ("GCF_000000012.2", 11, "Kin alpha"),
        ("GCF_000000013.1", 12, "Kin beta"),
        ("GCF_000111014.1", 21, "Other gamma"),
    ]
    .map(|(accession, taxid, species)| {
        let (number, chromosome) = numbered.next().unwrap();
        let records = vec![
            (format!("NZ_CP00{number}001.1"), chromosome),
            (format!("NZ_CP00{number}002.1"), random.bases(200)),
        ];
        Assembly { accession, taxid, species, records }
    })
}

/// The usual collection, with `species.dret` and `assemblies.dret` built from clean folders.
pub fn with_clean_indexes() -> Scratch {
    let (scratch, mut taxids) = (collection(), "Kin alpha\t11\nKin beta\t12\nOther gamma\t20\n".to_owned());
    for assembly in assemblies() {
        let Assembly { accession, taxid, species, .. } = assembly;
        scratch.write(&format!("species/{species}/{accession}.fa"), assembly.plain());
        scratch.write(&format!("assemblies/{accession}.fa"), assembly.plain());
        taxids += &format!("{accession}\t{taxid}\n");
    }
    scratch.write("clean.tsv", taxids);
    let told = scratch.ends(
        "for by in species assemblies; do dret build $by -o $by.dret --taxonomy taxonomy --taxids clean.tsv -q; done",
        0,
        &[],
    );
    assert_eq!(told.err, "");
    scratch
}

/// Builds with `arguments`, expects the bytes of `clean` and no warning, and returns the notes.
#[track_caller]
pub fn builds(scratch: &Scratch, arguments: &str, clean: &str) -> String {
    let told = scratch.ends(&format!("dret build {arguments} -o x; cmp x {clean}.dret >&2"), 0, &[]).err;
    assert!(!told.contains("warning"), "{arguments}: {told}");
    told
}

/// Each document's name, as an index lists them.
pub fn documents(scratch: &Scratch, index: &str) -> Vec<String> {
    let index = dret::Index::open(scratch.path(index)).unwrap();
    (0..index.document_count()).map(|document| index.document_name(document).unwrap().into_owned()).collect()
}

/// The rank code and name of each row of the report for one read of `sequence`.
pub fn reported(scratch: &Scratch, index: &str, sequence: &str) -> String {
    scratch.write("one.fa", format!(">r\n{}\n", &sequence[..100]));
    let report = scratch.ok(&format!("dret assign {index} one.fa --format none --report - | cut -f4,6"));
    report
        .lines()
        .map(|row| row.split_whitespace().collect::<Vec<_>>().join(" "))
        .collect::<Vec<_>>()
        .join(", ")
}

const GENES: &str = ">lcl|gene\nATGAAACGCATTAGCACCACCATTACCACCACCATCACCATTACCACAGGT\n";
const PROTEIN: &str = ">WP_1.1\nMKRISTTITTTITITTGNGAGLLEQPWFHMKRISTTITTTITIT\n";

fn package() -> Vec<(String, Vec<u8>)> {
    let (mut files, mut report) = (vec![("README.md".to_owned(), "# NCBI Datasets\n".into())], String::new());
    for assembly in assemblies() {
        let Assembly { accession, taxid, .. } = assembly;
        let genome = format!("{accession}_ASM1v1_genomic.fna");
        for (name, text) in [
            (genome.as_str(), assembly.plain().as_str()),
            ("cds_from_genomic.fna", GENES),
            ("protein.faa", PROTEIN),
            ("genomic.gbff", "LOCUS       X\n"),
        ] {
            files.push((format!("ncbi_dataset/data/{accession}/{name}"), text.into()));
        }
        report += &format!(
            r#"{{"accession":"{accession}","assemblyInfo":{{"biosample":{{"accession":"SAMN1","description":{{"organism":{{"taxId":2}}}}}}}},"organism":{{"taxId":{taxid}}}}}"#
        );
        report.push('\n');
    }
    files.push(("ncbi_dataset/data/assembly_data_report.jsonl".to_owned(), report.into()));
    files.push(("ncbi_dataset/data/dataset_catalog.json".to_owned(), "{}".into()));
    files
}

#[test]
fn a_datasets_package_zipped_or_not() {
    let scratch = with_clean_indexes();
    package().iter().for_each(|(name, bytes)| scratch.write(&format!("unzipped/{name}"), bytes));
    scratch.write("zips/package.zip", zip(&package()));
    scratch.ok("tar czf taxdump.tar.gz -C taxonomy .");
    for input in
        ["unzipped", "unzipped/ncbi_dataset", "unzipped/ncbi_dataset/data", "zips/package.zip", "zips"]
    {
        let told = builds(&scratch, &format!("{input} --taxonomy taxdump.tar.gz"), "assemblies");
        assert!(
            told.contains("cds_from_genomic.fna: the genome that it is derived from is here too"),
            "{told}"
        );
        builds(&scratch, &format!("{input} --taxonomy taxonomy --group species"), "species");
    }
    let proteins = scratch.ok("dret build zips --alphabet protein -o x; dret list x WFHMK | cut -f2");
    assert!(proteins.lines().eq(assemblies().map(|assembly| assembly.accession)));

    let rows = assemblies()
        .map(|Assembly { accession, taxid, species, .. }| format!("{species}\t\t{taxid}\t{accession}\n"));
    let header = "Organism Scientific Name\tOrganism Common Name\tTaxonomy id\tAssembly Accession\n";
    scratch.write("unzipped/ncbi_dataset/data/data_summary.tsv", header.to_owned() + &rows.concat());
    scratch.ok("rm unzipped/ncbi_dataset/data/*.jsonl");
    builds(&scratch, "unzipped --taxonomy taxonomy", "assemblies");

    // A folder that the user has named stays one document.
    scratch.ok("mkdir -p mine/A mine/B; mv unzipped/* mine/A; cp refs/beta.fa mine/B; dret build mine -o x");
    assert_eq!(documents(&scratch, "x"), ["A", "B"]);
}

#[test]
fn a_broken_download_is_refused_with_the_place_and_the_cause() {
    let (scratch, whole) = (collection(), zip(&package()));
    let build = "dret build package.zip --taxonomy taxonomy -o x";
    scratch.write("package.zip", &whole[..whole.len() / 2]);
    scratch.fails(build, &["package.zip: this seems to be a zip archive that is cut short"]);
    let mut flipped = whole.clone();
    flipped[300] ^= 1;
    scratch.write("package.zip", flipped);
    scratch.fails(build, &["package.zip/ncbi_dataset/data/GCF_000000011.1/", "the zip data is damaged"]);

    let mut files = package();
    files.iter_mut().find(|(name, _)| name.ends_with("jsonl")).unwrap().1.truncate(200);
    scratch.write("package.zip", zip(&files));
    scratch.fails(build, &["assembly_data_report.jsonl: line 2: column"]);
    let fetch = "https://example.org/1\t0\tdata/GCF_000000011.1/GCF_000000011.1_genomic.fna\n";
    scratch.write("package.zip", zip(&[("ncbi_dataset/fetch.txt".to_owned(), fetch.into())]));
    scratch.fails(build, &["fetch.txt", "`datasets rehydrate`"]);

    let build = "dret build refs --taxids taxids.tsv -o x --taxonomy";
    scratch
        .fails(&format!("tar cz -C taxonomy . | head -c -4 > t.tgz; {build} t.tgz"), &["t.tgz", "cut short"]);
    scratch.fails(&format!("tar cf t.tar refs; {build} t.tar"), &["t.tar: the archive lacks nodes.dmp"]);
    scratch.fails(&format!("{build} taxonomy/nodes.dmp"), &["give the folder"]);
    scratch.fails(&format!("{build} reads.fq"), &["reads.fq: this is neither a taxonomy dump nor a table"]);
}

#[test]
fn ftp_folders_with_a_summary_or_their_own_reports() {
    let scratch = with_clean_indexes();
    let mut summary =
        "##  See README\n#assembly_accession\tbioproject\ttaxid\tspecies_taxid\tsubmitter\n".to_owned();
    for assembly in assemblies() {
        let Assembly { accession, taxid, .. } = assembly;
        let start = format!("refseq/bacteria/{accession}_ASM1/{accession}_ASM1");
        for (ending, text) in [
            ("genomic.fna.gz", assembly.plain().as_str()),
            ("cds_from_genomic.fna.gz", GENES),
            ("rna_from_genomic.fna.gz", GENES),
            ("assembly_structure/Primary_Assembly/chr.fna.gz", GENES),
            ("protein.faa.gz", PROTEIN),
            ("genomic.gbff.gz", "LOCUS       X\n"),
            ("feature_table.txt.gz", "# feature\tclass\n"),
            (
                "assembly_report.txt",
                &format!("# Assembly name:  ASM1\r\n# Taxid:          {taxid}\r\nchr\tna\r\n"),
            ),
        ] {
            scratch.write(&format!("{start}_{ending}"), gzip(text.as_bytes()));
        }
        // NCBI's tables have stray quotes.
        summary += &format!("{accession}\tPRJNA1\t{taxid}\t2\t\"Institute of Kin\n");
    }
    scratch.write("summary.txt", summary);
    builds(&scratch, "refseq --group assembly --taxonomy taxonomy", "assemblies");
    let summarised = "--taxonomy taxonomy --taxids summary.txt --exclude '*_report.txt'";
    builds(&scratch, &format!("refseq --group species {summarised}"), "species");
    scratch.says(
        "dret build refseq -o x",
        &["the one document `bacteria` holds 4 assemblies; --group assembly"],
    );
    scratch.says(
        "dret build refseq/*/*/*_genomic.fna.gz -o x",
        &["only repeat parts of a genome: 8", "--exclude"],
    );

    scratch.ok("cp assemblies/GCF_000000011.1.fa assemblies/GCA_000000011.1.fa");
    scratch.says("dret build assemblies -o x", &["assemblies that are here twice: 1", "--exclude 'GCA_*'"]);
    builds(&scratch, "assemblies --exclude 'GCA_*' --taxonomy taxonomy --taxids summary.txt", "assemblies");
    scratch.says(
        "dret build refs --exclude refs/beta.fa --exclude 'x*' -o x",
        &["--exclude x* matches no file"],
    );
    assert_eq!(documents(&scratch, "x"), ["alpha", "gamma"]);
}

#[test]
fn gtdbs_tree_with_its_tables_of_lineages() {
    let (scratch, assemblies) = (with_clean_indexes(), assemblies());
    for assembly in &assemblies {
        let name = assembly.accession;
        let folder = format!("gtdb/database/GCF/{}/{}/{}", &name[4..7], &name[7..10], &name[10..13]);
        scratch.write(&format!("{folder}/{name}_genomic.fna.gz"), gzip(assembly.plain().as_bytes()));
    }
    let rows =
        assemblies.each_ref().map(|assembly| format!("RS_{}\t{}\n", assembly.accession, assembly.lineage()));
    scratch.write("gtdb/genome_paths.tsv", "a\tb\n");
    scratch.write("one.tsv", rows[..3].concat());
    scratch.write("two.tsv", rows[3].replace("RS_GCF", "GB_GCA"));
    scratch.ok("dret build gtdb -o x");
    assert_eq!(documents(&scratch, "x"), documents(&scratch, "assemblies.dret"));
    scratch.ok("dret build gtdb --taxonomy one.tsv --taxonomy two.tsv --group species -o gtdb.dret");
    assert_eq!(scratch.ok("dret extract gtdb.dret"), scratch.ok("dret extract species.dret"));
    assert_eq!(documents(&scratch, "gtdb.dret"), documents(&scratch, "species.dret"));
    let lineage = "R root, D Bacteria, P P, C C, O O, F F, G Other, S Other gamma";
    assert_eq!(reported(&scratch, "gtdb.dret", &assemblies[3].records[0].1), lineage);

    let table = rows.concat();
    for other in [
        format!(
            "accession\tsize\tgtdb_taxonomy\tncbi_taxonomy\n{}",
            table.replace('\t', "\t5\t").replace('\n', "\td__X\n")
        ),
        table.replace('\t', ","),
        format!("accession\tgtdb_taxonomy\n{}", table.replace('\t', "\t\"").replace('\n', "\"\n")),
        table.replacen(' ', "\u{a0}", 1),
        table.replace('\t', ";"),
        table.replace('\t', " "),
        format!("Feature ID\tTaxon\n{}", table.replace(';', "; ")),
    ] {
        scratch.write("other", other);
        builds(&scratch, "gtdb --taxonomy other --group species", "gtdb");
    }
    scratch.says(
        "dret build gtdb --taxonomy one.tsv -o x",
        &["without a taxid", "1, such as `GCF_000111014.1`"],
    );
    scratch.fails(
        "dret build gtdb --taxonomy one.tsv --group specie -o x",
        &["--group specie", "genus, no rank, order"],
    );
    scratch.fails("dret build gtdb --group species -o x", &["--group species", "--taxonomy"]);
    scratch.write("other", table.replace('\t', ",").replace("Kin beta", "Kin beta, sp. 2"));
    scratch.fails("dret build gtdb --taxonomy other -o x", &["other: line 3: `sp. 2` belongs to no column"]);
    scratch.write("other", rows[0].clone() + "GCF_000000013.1\tKin beta\n");
    scratch.fails("dret build gtdb --taxonomy other -o x", &["other: line 2: `Kin beta` is not a lineage"]);
    scratch.fails("dret build refs --taxonomy one.tsv -o x", &["one.tsv: no row names a document"]);
}

#[test]
fn a_kraken_library_with_taxids_in_headers_or_in_a_map() {
    let (scratch, assemblies) = (with_clean_indexes(), assemblies());
    let tagged = |assembly: &Assembly| match assembly.taxid {
        11 => assembly.fasta(|name| format!("kraken:taxid|11|{name} x")),
        taxid => assembly.fasta(|name| format!("{name}|kraken:taxid|{taxid}")),
    };
    scratch.write("tagged/bacteria/library.fna", assemblies[..3].iter().map(tagged).collect::<String>());
    scratch.write("tagged/bacteria/prelim_map.txt", "TAXID\ta\t11\n");
    scratch.write("tagged/viral/library.fna", tagged(&assemblies[3]));
    scratch.ok("dret build tagged/*/library.fna --taxonomy taxonomy --group species -o tagged.dret");
    builds(&scratch, "tagged --taxonomy taxonomy --group species", "tagged");
    let [tagged, clean] =
        ["tagged.dret", "species.dret"].map(|name| dret::Index::open(scratch.path(name)).unwrap());
    for document in 0..3 {
        assert_eq!(tagged.document_name(document), clean.document_name(document));
        assert_eq!(tagged.genomes(document), clean.genomes(document));
    }
    scratch.says("dret build tagged -o plain.dret", &["tagged/bacteria/library.fna", "--group species"]);
    scratch.says(
        "dret build tagged --taxonomy taxonomy -o whole.dret",
        &["`bacteria`, whose 2 taxa are all reported as Kin", "--group"],
    );
    scratch.ok("for i in plain whole; do dret merge $i.dret --taxonomy taxonomy --group species -o x; cmp x tagged.dret; done");

    scratch.write("db/library.fna", assemblies.iter().map(Assembly::plain).collect::<String>());
    let records = || {
        assemblies.iter().flat_map(|assembly| assembly.records.iter().map(|(name, _)| (name, assembly.taxid)))
    };
    let row = |(name, taxid): (&String, u32)| format!("{}\t{name}\t{taxid}\t7\n", &name[..name.len() - 2]);
    // The rows that matter come after those that are read at the start.
    let others: String = (0..3000).map(|number| row((&format!("A{number:05}.1"), 999))).collect();
    let header = "accession\taccession.version\ttaxid\tgi\n";
    scratch.write(
        "gb",
        gzip(format!("{header}{others}{}", records().take(3).map(row).collect::<String>()).as_bytes()),
    );
    scratch.write("wgs", format!("{header}{}", records().skip(3).map(row).collect::<String>()));
    builds(&scratch, "db --taxonomy taxonomy --taxids - --taxids wgs --group species < gb", "species");
    scratch.write(
        "db/seqid2taxid.map",
        records().map(|(name, taxid)| format!("{name}\t{taxid}\n")).collect::<String>(),
    );
    builds(&scratch, "db --taxonomy taxonomy --group species", "species");
    builds(
        &scratch,
        "db/library.fna --taxonomy taxonomy --taxids db/seqid2taxid.map --group species",
        "species",
    );
    scratch.write("wgs", format!("{header}{others}NZ_CP000001\tNZ_CP000001.1\tx\t7\n"));
    scratch.fails(
        "dret build db --taxonomy taxonomy --taxids wgs -o x",
        &["wgs: line 3002: `x` is not a taxid"],
    );
}

#[test]
fn a_table_of_numbered_documents_says_nothing_of_numbered_chromosomes() {
    let scratch = collection();
    scratch.write("numbered/1.fa", ">chr\nGATTACA\n");
    scratch.write("numbered/host.fa", ">2\nGATTACC\n");
    scratch.write("t", "1\t11\n2\t12\n");
    scratch.says("dret build numbered --taxonomy taxonomy --taxids t -o x", &["without a taxid", "`host`"]);
}

#[test]
fn lineages_in_headers() {
    let (scratch, mut random) = (Scratch::new(), Random(4));
    let genes = [(); 4].map(|()| random.bases(300));
    let paths =
        ["F;Alpha", "F;Alpha", "F;uncultured", "E;uncultured"].map(|end| format!("Bacteria;P;C;O;{end};"));
    let fasta = |header: &dyn Fn(usize) -> String| {
        (0..4).map(|at| format!(">{}\n{}\n", header(at), genes[at].replace('T', "U"))).collect::<String>()
    };
    scratch.write("silva.fa", fasta(&|at| format!("AB00000{at}.1.300 {}Alpha sp. {at}", paths[at])));
    scratch.write("dada.fa", fasta(&|at| paths[at].clone()));
    let above = "R root, D Bacteria, P P, C C, O O, F F, G Alpha";
    scratch.ok("dret build silva.fa --per-record -o records.dret");
    assert_eq!(reported(&scratch, "records.dret", &genes[1]), format!("{above}, S Alpha sp. 1"));
    for file in ["dada.fa", "silva.fa"] {
        scratch.ok(&format!("dret build {file} --group genus -o x"));
        assert_eq!(reported(&scratch, "x", &genes[1]), above);
        let names = documents(&scratch, "x");
        assert!(
            names[0] == "Alpha" && names[1..].iter().all(|name| name.starts_with("uncultured (taxid ")),
            "{names:?}"
        );
        assert_eq!(
            (names.len(), dret::Index::open(scratch.path("x")).unwrap().genomes(0).unwrap().len()),
            (3, 2)
        );
    }
    scratch.ok("dret merge records.dret --group genus -o y; cmp x y");
    scratch.says("dret build silva.fa -o x", &["`silva`, whose 4 taxa are all reported as O", "--group"]);
    scratch.fails("dret build dada.fa --per-record -o x", &["dada.fa: line 3: record 2", "--group"]);
}

#[test]
fn a_list_of_paths_is_a_manifest_and_no_reference() {
    let scratch = collection();
    scratch.ok("mv refs 'my refs'; mkdir lists; ls my*/* > here.txt; cp here.txt lists/from-cwd
                (echo path; sed 's|^|../|; s/$/,,/' here.txt) > lists/saved.csv");
    for list in ["here.txt", "lists/from-cwd", "lists/saved.csv", "<(cat here.txt)"] {
        builds(&scratch, &format!("--manifest {list}"), "i");
        for alphabet in ["auto", "dna"] {
            scratch.fails(
                &format!("dret build {list} --alphabet {alphabet} -o x"),
                &["a list of files", "--manifest"],
            );
        }
    }
    scratch.ok("dret build here.txt --alphabet text -o x");
    scratch.fails("(echo gone.fa; cat here.txt) > m; dret build --manifest m -o x", &["m: line 1: gone.fa"]);
    scratch.fails("cat here.txt here.txt > m; dret build --manifest m -o x", &["the same document name"]);
}

#[test]
fn every_missing_taxid_is_named_and_can_be_gone_without() {
    let scratch = collection();
    scratch.write("taxonomy/delnodes.dmp", "901\t|\n");
    scratch.write("t", "alpha\t11\nbeta\t901\ngamma\t902\n");
    let build = "dret build refs --taxonomy taxonomy -o x --taxids";
    let named = ["taxid 901 is not in the taxonomy (document `beta`; NCBI deleted it), nor is 902 (`gamma`)"];
    scratch.fails(&format!("{build} t"), &[named[0], "--allow-missing-taxids"]);
    scratch.says(&format!("{build} <(head -1 t); mv x y; {build} t --allow-missing-taxids; cmp x y"), &named);
}

#[test]
fn a_header_taxid_that_the_dump_lacks_is_a_warning_unless_documents_depend_on_it() {
    let scratch = collection();
    scratch.ok("sed -i 's/^>gamma_1/&|kraken:taxid|999/' refs/gamma.fa; head -2 taxids.tsv > t");
    let build = "dret build refs --taxonomy taxonomy --taxids t -o x";
    scratch
        .says(build, &["lacks, and that are ignored: 1, such as 999 in document `gamma`", "without a taxid"]);
    assert_eq!(reported(&scratch, "x", &genomes()[2]), "R root, S gamma");
    scratch.fails(&format!("{build} --group species"), &["taxid 999 is not in the taxonomy"]);
}

#[test]
fn a_taxonomy_without_any_taxids_is_bad_usage_unless_a_manifest_could_have_had_them() {
    let scratch = collection();
    scratch.ends("dret build refs --taxonomy taxonomy -o x", 2, &["--taxonomy needs taxids"]);
    scratch.write("m", "alpha\trefs/alpha.fa\n");
    scratch.fails("dret build --manifest m --taxonomy taxonomy -o x", &["no document has a taxid"]);
}

#[test]
fn a_text_among_others_may_list_files() {
    let scratch = collection();
    scratch.write("texts/a.txt", "refs/alpha.fa\nrefs/beta.fa\n");
    scratch.write("texts/b.txt", "Some prose.\n");
    for inputs in ["texts", "texts/*"] {
        let listed = scratch.says(&format!("dret build {inputs} -o x; dret list x s"), &["a list of files"]);
        assert_eq!(listed, "s\ta\t2\ns\tb\t1\n");
    }
}

#[test]
fn only_files_that_are_surely_derived_are_skipped() {
    let scratch = collection();
    for name in ["own/human_genomic.fna", "own/human_rna.fna", "prokka/x.fna", "prokka/x.ffn"] {
        scratch.write(name, GENES);
    }
    for name in ["prokka/x.faa", "proteins/a/x.faa", "proteins/a/x.fa"] {
        scratch.write(name, PROTEIN);
    }
    scratch.says("dret build own -o x --quiet", &["repeat parts of a genome: 1, such as own/human_rna.fna"]);
    assert_eq!(documents(&scratch, "x"), ["human_genomic", "human_rna"]);
    scratch.says("dret build prokka -o x", &["skipped prokka/x.ffn", "skipped prokka/x.faa", "1 record"]);
    for alphabet in ["auto", "protein"] {
        scratch.says(&format!("dret build proteins --alphabet {alphabet} -o x"), &["2 records"]);
    }
}

#[test]
fn an_incomplete_package_gets_a_warning() {
    let (scratch, genome) = (with_clean_indexes(), "GCF_000000013.1/GCF_000000013.1_ASM1v1_genomic.fna");
    let (mut files, data) = (package(), "p/ncbi_dataset/data");
    files.iter().for_each(|(name, bytes)| scratch.write(&format!("p/{name}"), bytes));
    let told = scratch.ends("dret build p -o x", 0, &["report.jsonl are not stored", "--taxonomy"]).err;
    assert!(!told.contains("report.jsonl: not a sequence file"), "{told}");

    let size = scratch.bytes(&format!("{data}/{genome}")).len();
    let catalog = format!(
        r#"{{"assemblies": [{{"files": [{{
            "filePath": "{genome}",
            "fileType": "GENOMIC_NUCLEOTIDE_FASTA",
            "uncompressedLengthBytes": "{size}"
        }}]}}]}}"#
    );
    scratch.write(&format!("{data}/dataset_catalog.json"), catalog);
    builds(&scratch, "p --taxonomy taxonomy", "assemblies");
    let cut = format!("truncate -s -100 {data}/{genome}; dret build p -o x -q");
    scratch.says(&cut, &["part of 1 of its 1 genome files", genome]);
    let dehydrated = format!("rm -r {data}/GCF*; dret build {data} -o x");
    scratch.fails(&dehydrated, &["`datasets rehydrate`"]);

    scratch.write("whole.zip", zip(&files));
    let excluded = scratch.ends("dret build whole.zip --exclude '*13.1' --taxonomy taxonomy -o x -q", 0, &[]);
    assert_eq!(excluded.err, "");
    files.retain(|(name, _)| !name.contains("GCF_000000013.1"));
    scratch.write("part.zip", zip(&files));
    scratch.says("dret build part.zip -o x -q", &["1 of its 4 assemblies", "data/GCF_000000013.1"]);
}

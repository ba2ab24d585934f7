"""Building indexes, and opening good and bad ones."""

import gzip
from collections.abc import Iterator
from pathlib import Path

import pytest

import dret


def test_files_indexes_and_records_join(tmp_path: Path, output: Path) -> None:
    (tmp_path / "one.fa.gz").write_bytes(gzip.compress(b">a\nGATTACA\n>b\nTGTAATC\n"))
    (tmp_path / "listed.fa").write_text(">c\nCGATTACAC\n")
    (tmp_path / "manifest.tsv").write_text("two\tlisted.fa\n")
    first = dret.build(str(tmp_path / "one.fa.gz"), output=output)
    assert first.list("GATTACA") == {"one": 2}

    records = [("one", "d", "GATTACA"), ("three", "e", "GATTACA")]
    joined = dret.build(output=output, indexes=output, manifest=tmp_path / "manifest.tsv", records=records)
    assert list(joined.list("GATTACA").items()) == [("one", 3), ("two", 1), ("three", 1)]
    assert first.list("GATTACA") == {"one": 2}
    assert dret.build([tmp_path / "one.fa.gz"], output=output, per_record=True).documents == ("a", "b")


def test_a_folder_answers_as_its_merge(tmp_path: Path) -> None:
    dret.build(records=[("b", "r", "GATTACA")], output=tmp_path / "1.dret", alphabet="dna")
    dret.build(
        records=[("a", "r", "TGTAATC"), ("b", "s", "GATTACAT")], output=tmp_path / "2.dret", alphabet="dna"
    )
    folder = dret.Index(tmp_path)
    assert list(folder.list("GATTACA").items()) == [("b", 2), ("a", 1)]
    assert folder.extract("b") == [b"GATTACA", b"GATTACAT"]


def test_text_and_names_keep_every_byte(output: Path) -> None:
    records = [(b"\xfe", b"r", bytes(range(256))), (b"\xff", b"r", b"\x00\x01 na\xc3\xafve")]
    index = dret.build(records=records, output=output, alphabet="text")
    assert list(index.list(b"\x00\x01")) == ["\udcfe", "\udcff"]
    assert index.list("naïve") == {"\udcff": 1}
    assert index.extract(index.documents[0]) == [bytes(range(256))]


def test_taxa(tmp_path: Path, output: Path) -> None:
    taxa = [
        (1, 1, "no rank", "root"),
        (5, 1, "genus", "G"),
        (6, 5, "species", "G a"),
        (7, 5, "species", "G b"),
    ]
    (tmp_path / "nodes.dmp").write_text("".join(f"{t}\t|\t{up}\t|\t{rank}\t|\n" for t, up, rank, _ in taxa))
    (tmp_path / "names.dmp").write_text(
        "".join(f"{t[0]}\t|\t{t[3]}\t|\t\t|\tscientific name\t|\n" for t in taxa)
    )
    (tmp_path / "taxids.tsv").write_text("a\t6\nb\t7\n")
    records = [("a", "r", "ACGT"), ("b", "r", "GGCC")]
    index = dret.build(
        records=records, output=output, alphabet="dna", taxonomy=tmp_path, taxids=tmp_path / "taxids.tsv"
    )
    assert index.common_taxon(["b"]) == dret.Taxon(7, "G b", "species")
    assert index.common_taxon(index.documents) == dret.Taxon(5, "G", "genus")
    assert index.common_taxon([]) is None
    assert index.taxon_of_rank("b", "genus") == dret.Taxon(5, "G", "genus")
    chimera = "ACGTNGGCC"
    assert [index.assign(chimera, k=4, rank=rank) for rank in (None, "species", "genus")] == [[], [], ["G"]]
    assert index.assign_batch(["GGCC", "ACGT"], k=4, rank="species").documents.tolist() == [1, 0]
    with pytest.raises(dret.InvalidArgumentError, match="no rank `tribe`"):
        index.assign(chimera, rank="tribe")


def test_simple_repeats_count_only_if_asked(output: Path) -> None:
    index = dret.build(records=[("a", "r", "CA" * 20)], output=output, alphabet="dna")
    assert index.assign("CA" * 20, criterion="score", k=21) == []
    assert index.assign("CA" * 20, criterion="score", k=21, keep_noise=True) == ["a"]


def test_notes_are_warnings(tmp_path: Path, output: Path) -> None:
    (tmp_path / "refs").mkdir()
    (tmp_path / "refs/one.fa").write_text(">a\nGATTACA\n")
    (tmp_path / "refs/one.fa.fai").write_text("a\t7\t3\t7\t8\n")
    with pytest.warns(UserWarning, match="one.fa.fai"):
        assert dret.build(tmp_path / "refs", output=output).documents == ("one",)


def test_a_failed_build_leaves_nothing(tmp_path: Path, output: Path) -> None:
    def broken() -> Iterator[tuple[str, str, str]]:
        yield "one", "r", "ACGT"
        raise RuntimeError("the source broke")

    with pytest.raises(RuntimeError, match="the source broke"):
        dret.build(records=broken(), output=output, alphabet="dna")
    with pytest.raises(dret.InvalidArgumentError, match="need an alphabet"):
        dret.build(records=broken(), output=output)
    with pytest.raises(dret.InvalidInputError, match="no sequence"):
        dret.build(output=output)
    with pytest.raises(dret.BudgetError):
        dret.build(records=[("one", "r", "ACGT")], output=output, alphabet="dna", memory=1000)
    with pytest.raises(FileNotFoundError, match="absent.fa"):
        dret.build(tmp_path / "absent.fa", output=output)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("load", [False, True])
def test_bad_indexes(output: Path, load: bool) -> None:
    with pytest.raises(FileNotFoundError, match="out.dret"):
        dret.Index(output, load=load)
    with pytest.raises(dret.NotAnIndexError, match="test_files.py"):
        dret.Index(__file__, load=load)
    with pytest.raises(dret.MissingMethodError, match="r-index"):
        dret.build(records=[("needle", "r", "ACGT")], output=output, alphabet="protein").locate("A")

    good = output.read_bytes()
    dret.Index(output, load=load).verify()
    output.write_bytes(good.replace(b"needle", b"noodle"))
    with pytest.raises(dret.DamagedIndexError, match="out.dret"):
        dret.Index(output, load=load).verify()
    output.write_bytes(good[:-1])
    with pytest.raises(dret.DamagedIndexError, match="out.dret"):
        dret.Index(output, load=load)


def test_downloads_are_grouped_and_indexes_edited(tmp_path: Path, output: Path) -> None:
    (tmp_path / "genomes").mkdir()
    for number, letters in enumerate(["GATTACA", "GATTACAGG", "CCGATTACA", "GATTACAT"]):
        (tmp_path / f"genomes/GCF_00000000{number}.1_genomic.fna").write_text(f">r{number}\n{letters}\n")
    one, two = tmp_path / "one.tsv", tmp_path / "two.tsv"
    one.write_text("".join(f"RS_GCF_00000000{number}.1\td__Bacteria;s__Aus bus\n" for number in (0, 1)))
    two.write_text("GB_GCA_000000002.1\td__Archaea;s__Cus dus\n")
    genomes = tmp_path / "genomes"
    with pytest.warns(UserWarning, match="excluded"):
        grouped = dret.build(
            genomes, output=output, group="species", exclude="*3.1*", taxonomy=one, more_taxonomy=two
        )
    assert grouped.list("GATTACA") == {"Aus bus": 2, "Cus dus": 1}

    edited = dret.build(output=output, indexes=output, remove="Aus bus", rename={"Cus dus": "C"})
    assert edited.list("GATTACA") == {"C": 1}
    with pytest.raises(dret.InvalidInputError, match="the option `group=genus`"):
        dret.build(output=output, indexes=output, group="genus", layout="sampled")

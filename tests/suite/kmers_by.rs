//! Which genomes have the k-mers of a read.

use fastrand::Rng;
use wdet_index::{Builder, Grouping, Index, Strand};

use crate::program::Folder;
use crate::{random, read_oracle};

fn check(
    (index, strand): (&Index, Strand),
    (records, groups, grouping): (&[Vec<u8>], &[usize], Grouping),
    reads: &[Vec<u8>],
    length: usize,
) -> usize {
    let found = index.kmers_by(reads, length, strand, grouping).unwrap();
    let expected = read_oracle::kmers_by((records, groups), reads, length, strand);
    for ((found, expected), read) in found.iter().zip(&expected).zip(reads) {
        let k = index.stats().k;
        assert_eq!(found, expected, "{length} of {k}, {strand:?}, {}", read.escape_ascii());
    }
    found.concat().len()
}

fn has_sets(index: &Index) -> bool {
    index.stats().sections.iter().any(|(name, _)| *name == "colour_sets")
}

#[test]
fn kmers_by_record_agree_with_a_table_of_holders() {
    let (folder, mut rows) = (Folder::new(), 0);
    for seed in random::seeds(300) {
        let rng = &mut Rng::with_seed(seed);
        let (count, size) = (rng.usize(1..12), [5, 40, 400][rng.usize(..3)]);
        let records = random::records(rng, count, size);
        let (index, strand) = random::index(rng, &records, &folder);
        let (k, groups) = (index.stats().k as usize, Vec::from_iter(0..count));
        let reads = random::reads(rng, &records, 10, k + 100);
        for length in [k, rng.usize(1..=k)] {
            rows += check((&index, strand), (&records, &groups, Grouping::Record), &reads, length);
        }
    }
    assert!(rows > 5_000 || random::few_seeds(), "{rows}");
}

/// Sets are stored for genomes, with a bit for each or as runs. Those of records then come from positions.
#[test]
fn kmers_by_genome_in_many_strains_agree_with_a_table_of_holders() {
    let mut stored = 0;
    for seed in random::seeds(12) {
        let rng = &mut Rng::with_seed(seed);
        let genomes = [3, 64, 20, 65, 9, 130][seed as usize % 6];
        let mut records = random::strains(rng, 2 * genomes, 60_000 / genomes.max(20));
        records[1][300] = b'N';
        records[2] = crate::oracle::reverse_complement(&records[2]);
        let groups: Vec<_> = (0..records.len()).map(|at| at % genomes).collect();
        let named = |(at, letters): (usize, &Vec<u8>)| {
            format!(">g{}#1#c{at}\n{}\n", groups[at], letters.escape_ascii())
        };
        let (k, unstranded) = (rng.usize(9..40), rng.bool());
        let text: String = records.iter().enumerate().map(named).collect();
        let index =
            Builder::new().k(k as u32).unstranded(unstranded).build_in_memory(text).unwrap();
        index.verify().unwrap();
        stored += usize::from(has_sets(&index));
        let (question, reads) = ((&index, Strand::Both), random::reads(rng, &records, 40, 400));
        for length in [k, k - 2] {
            check(question, (&records, &groups, Grouping::Genome), &reads, length);
        }
        check(question, (&records, &Vec::from_iter(0..records.len()), Grouping::Record), &reads, k);
    }
    assert!(stored >= 6 || random::few_seeds(), "{stored}");
}

#[test]
fn kmers_prints_rows_or_a_matrix_of_genomes() {
    let queries = ">gene\nGATTACAG\n>none\nCCCC\n>short\nGA\n>gap\nGATNAC\n";
    let files = [("x.fa", ">a\nGATT\n>b\nTACA\n"), ("y.fa", ">c\nCTGTAATC\n"), ("q.fa", queries)];
    let folder = Folder::with(&files);
    folder.ok("build x.fa y.fa -k 3");
    assert_eq!(
        folder.ok("kmers q.fa --by genome"),
        "gene\tx\t4\t6\ngene\ty\t6\t6\ngap\tx\t1\t4\ngap\ty\t1\t4\n"
    );
    assert_eq!(
        folder.ok("kmers q.fa --by record --strand forward -k 3"),
        "gene\ta\t2\t6\ngene\tb\t2\t6\ngap\ta\t1\t4\n"
    );
    assert_eq!(
        folder.ok("kmers q.fa --matrix"),
        "query\tx\ty\ngene\t0.6666\t1.0000\nnone\t0.0000\t0.0000\nshort\t0.0000\t0.0000\ngap\t0.2500\t0.2500\n"
    );
    folder.run("kmers q.fa --matrix --summary").fails(2, "cannot be used with");
    folder.ok("build x.fa y.fa -k 3 --count-only");
    let refused = folder.run("kmers q.fa --matrix");
    assert_eq!(refused.stdout, "");
    refused.fails(1, "without --count-only");
}

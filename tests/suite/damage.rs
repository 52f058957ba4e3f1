//! Indexes that are damaged, or come from a later version.

use fastrand::Rng;
use wdet_index::{ErrorKind, Grouping, Index, Kind, Matching, Result, Strand};

use crate::program::Folder;
use crate::released;

/// The answer to each question that applies to an index of this kind.
fn answers(index: &Index, patterns: &[Vec<u8>]) -> Vec<Result<String>> {
    fn shown(answer: Result<impl std::fmt::Debug>) -> Result<String> {
        answer.map(|answer| format!("{answer:?}"))
    }
    let mut all = vec![shown(index.count_many(patterns, Strand::Both)), shown(Ok(index.stats()))];
    match index.kind() {
        Kind::Automaton => all.push(shown(index.accepts(patterns))),
        _ => all.push(shown(index.locate(&patterns[..3], Matching::default().mismatches(1)))),
    }
    if index.kind() == Kind::Sequences {
        all.push(shown(index.count_by(patterns, Strand::Both, Grouping::Genome)));
        all.push(shown(index.matching_stats(&patterns[..3], Strand::Both)));
    }
    all
}

#[test]
fn a_flipped_bit_or_a_cut_gives_an_error_or_the_right_answers() {
    let (folder, rng) = (Folder::new(), &mut Rng::with_seed(1));
    for (path, patterns) in released::indexes_and_patterns() {
        let whole = std::fs::read(&path).unwrap();
        let expected = answers(&Index::open(&path).unwrap(), &patterns);
        for round in 0..2000 {
            let (mut bytes, at) = (whole.clone(), rng.usize(..whole.len()));
            match round % 2 {
                0 => bytes[at] ^= 1 << rng.u8(..8),
                _ => bytes.truncate(at),
            }
            folder.write("damaged.wdx", bytes);
            let verified = Index::open(folder.path("damaged.wdx")).and_then(|index| {
                for (found, expected) in answers(&index, &patterns).iter().zip(&expected) {
                    if !found.as_ref().is_err_and(|error| error.kind() == ErrorKind::Index) {
                        assert_eq!(found.as_ref().ok(), expected.as_ref().ok());
                    }
                }
                index.verify()
            });
            let error = verified.expect_err("every change is noticed");
            assert!(error.to_string().contains("damaged.wdx: "), "{error}");
        }
    }
}

/// An index after `edit` has changed its header and its table, with their checksums set anew.
fn edited(edit: impl Fn(&mut [u32], &mut [[u32; 8]])) -> Folder {
    let folder = Folder::with(&[("p", "GATT")]);
    folder.feed("build - -o g.wdx", ">a\nGATTACA\n").ok();
    let mut words: Vec<u32> = bytemuck::pod_collect_to_vec(&folder.read("g.wdx"));
    let table_start = words[4] as usize / 4;
    let (header, table) = words.split_at_mut(table_start);
    edit(header, bytemuck::cast_slice_mut(table));
    header[6] = crc32fast::hash(bytemuck::cast_slice(table));
    header[7] = crc32fast::hash(bytemuck::cast_slice(&header[..7]));
    folder.write("g.wdx", bytemuck::cast_slice::<_, u8>(&words));
    folder
}

#[test]
fn an_index_from_a_newer_version_says_so() {
    edited(|header, _| header[2] += 1).run("query p").fails(1, "from a newer version (format 2");
    let required = edited(|_, table| table[1][0] = 99);
    required.run("query p").fails(1, "from a newer version (it needs a section of kind 99)");
}

#[test]
fn an_unknown_optional_section_is_skipped_and_kept() {
    let folder = edited(|_, table| table.iter_mut().find(|entry| entry[0] == 9).unwrap()[0] = 99);
    assert_eq!(folder.ok("query p"), "GATT\t1\n");
    folder.ok("merge g.wdx -o g.wdx");
    assert!(folder.stats("g.wdx")["sections"]["unknown"].as_u64() > Some(0));
}

#[test]
fn a_table_that_claims_too_much_is_refused() {
    edited(|header, _| header[3] = u32::MAX).run("stats").fails(1, "damaged (expected");
    edited(|_, table| table[1][7] = 1 << 28).run("stats").fails(1, "a section is out of place");
}

//! FASTA and FASTQ as the input of a build.

use fastrand::Rng;

use super::{Outcome, SEQUENCES};
use crate::random;

const CLEAN: &str = ">a\nGATTACAGGC\n>b\nTTGACC\n";

/// Every build makes the remark, and has these records and bases, and these counts.
#[track_caller]
fn check(content: &str, remark: &str, size: [u64; 2], patterns: &str, counts: &[u64]) {
    for command in SEQUENCES.0 {
        let built = Outcome::of(command, content).remarking(remark);
        assert_eq!((built.size(), &*built.counts(patterns)), (size, counts), "{content}");
    }
}

#[test]
fn case_width_names_and_format_make_no_difference() {
    check(CLEAN, "", [2, 16], "GATTACAGGC GCCTG GGCTTG", &[1, 1, 0]);
    SEQUENCES.read_alike(
        CLEAN,
        &[
            &b">a\ngattACAggc\n>b\nttgacc\n"[..],
            b">a\nGAUUACAGGC\n>b\nuugacc\n",
            b">a first\nG\nATTACA\nGG\nC\n> b\nTTG ACC\n",
            b">caf\xe9 \xff\nGATTACAGGC\n>\nTTGACC\n",
            b">a\nGATTACAGGC\n>a\nTTGACC\n",
            b"@a\nGATTACAGGC\n+\nIIIIIIIIII\n@b x\nTTGACC\n+b x\n!~!~!~\n",
            b"@a\nGATTA\nCAGGC\n+a\n@IIII\n+IIII\n@b\nTTG\nACC\n+\n>II\n@II\n",
        ],
    );
}

#[test]
fn a_line_may_be_longer_than_any_buffer() {
    let letters = random::bases(&mut Rng::with_seed(1), 997).repeat(1100);
    let lines: Vec<_> = letters.chunks(60).map(|line| line.escape_ascii().to_string()).collect();
    let [wrapped, whole] = ["\n", ""].map(|end| format!(">a\n{}\n>b\nAC\n", lines.join(end)));
    check(&whole, "", [2, 997 * 1100 + 2], &lines[3], &[1100]);
    SEQUENCES.read_alike(&whole, &[wrapped]);
}

#[test]
fn other_codes_break_a_sequence() {
    let remark = "which no match spans: 14 (first at input, line 2)";
    let content = ">a\nGATTNACAG\nxGGCRYSWKMBDHVnnTCC\n";
    check(content, remark, [1, 14], "GATT ACAG TTAC GATTAACAG AGGG GGCTCC", &[1, 1, 0, 0, 0, 0]);
}

#[test]
fn what_is_skipped_or_mended_is_remarked_on() {
    SEQUENCES.remark_on(
        CLEAN,
        &[
            (">a\nGAT--TACA.GGC\n>b\n-TTGACC\n", "dropped: 4 (first at input, line 2)"),
            (";x\n>a\nGATTA\n;y\nCAGGC\n>b\nTTGACC\n", "skipped: 2 (first at input, line 1"),
            ("Two genes\n>a\nGATTACAGGC\n>b\nTTGACC\n", "1 (at input, line 1: `Two genes`)"),
            (">a\nGATTACAGGC>b\nTTGACC\n", "warning: `>` inside a line"),
        ],
    );
}

#[test]
fn empty_short_and_one_sided_records_are_indexed() {
    check(">first\n>a\nGATT\n>middle\n\n>b\nC\n>last", "", [5, 5], "GATT C TTC", &[1, 2, 0]);
    check("@a\n\n+\n\n@b\nGATT\n+\nIIII\n@c\n\n+\n\n", "", [3, 4], "GATT", &[1]);
    check(">a\nGATT\n>a\nGATT\n", "", [2, 8], "GATT", &[2]);
    check(">a\nAAAA\n", "", [1, 4], "AA TTT C G AC", &[3, 2, 0, 0, 0]);
}

#[test]
fn malformed_files_are_refused() {
    SEQUENCES.refuse(&[
        (">a\nACGT\n>p53 human\nMEEPQSDPSV\n", "line 4: record `p53` looks like protein"),
        (">a\nACGT\nAC7T\n", "line 3: record `a` has `7`"),
        (">a\nACGT\nH\tVN:Z:1.0\n", "line 3: GFA is mixed into these sequences"),
        ("GATTACAGGCATT\n", "this is not FASTA...`>name`"),
        (">a\nNNNN\n>b\n", "there is no A, C, G or T"),
        ("@a\nAC\n+\nII\n@b\nACGT\n", "line 6: record `b` is truncated"),
        ("@a\nAC\n+\nII\n@b\nACGT\n+\nII", "line 8: record `b` is truncated"),
        ("@a\nAC\n+\nIII\n", "line 4: record `a` has qualities of the wrong length"),
        ("@a\nACGT\n+\nIII\n@b\nA\n+\nI\n", "line 5: record `a` has qualities of the wrong length"),
        ("@a\nACG\n+\nI I\n", "line 4: record `a` has ` ` in its qualities"),
        ("@a\nAC\n+b\nII\n", "line 3: record `a` has another name on its `+` line"),
    ]);
}

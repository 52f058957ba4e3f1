//! Slow answers, straight from the definitions. Nothing here comes from the crate.

use wdet_index::Strand;

pub fn reverse_complement(letters: &[u8]) -> Vec<u8> {
    bio::alphabets::dna::revcomp(letters)
}

/// The pattern as it would read on each wanted strand of the text, and that strand's sign.
pub fn readings(pattern: &[u8], strand: Strand) -> Vec<(Vec<u8>, char)> {
    let both = [(pattern.to_vec(), '+'), (reverse_complement(pattern), '-')];
    match strand {
        Strand::Both => both.to_vec(),
        Strand::Forward => both[..1].to_vec(),
        Strand::Reverse => both[1..].to_vec(),
    }
}

pub fn count(records: &[Vec<u8>], pattern: &[u8], strand: Strand) -> u64 {
    if pattern.is_empty() || pattern.iter().any(|letter| !b"ACGT".contains(letter)) {
        return 0;
    }
    let occurrences = |reading: &[u8]| {
        records
            .iter()
            .flat_map(|record| record.windows(reading.len()))
            .filter(|w| *w == reading)
            .count()
    };
    readings(pattern, strand).iter().map(|(reading, _)| occurrences(reading) as u64).sum()
}

//! Fills the table of minimizers, in two scans of the paths. The first counts the places of each
//! minimizer in a counting filter, which may take a rare one for frequent but never the reverse.

use std::ops::Range;

use rayon::prelude::*;

use super::telling_bases;
use crate::arch::{Cpu, huge_filled, prefetch};
use crate::format::minimizers::{FREQUENT, Key, MinimizersEncoder};
use crate::format::paths::Paths;
use crate::ids::Place;
use crate::minimizer::{Scan, Scheme, Tie};

/// A minimizer with more places on one strand is frequent.
const MOST_PLACES: u8 = if cfg!(test) { 2 } else { 12 };
/// The places that a thread scans at a time, and the tasks whose results wait to be entered.
const TASK: u64 = if cfg!(test) { 1 << 8 } else { 1 << 15 };
const WAVE: u64 = 16;
/// How many entries ahead a load is started.
const AHEAD: usize = 16;

/// Some k-mers with one minimizer, by the places of their first letters.
#[derive(Clone, PartialEq)]
struct SuperKmer {
    kmers: Range<usize>,
    minimizer: usize,
}

/// The places of the minimizers in a slot, and their k-mers. Neither is counted once they are frequent.
#[derive(Clone, Copy, Default)]
struct Count {
    places: u8,
    kmers: u8,
}

pub(super) fn encode(paths: &Paths<'_>, states: u32, room: u64) -> MinimizersEncoder {
    let k = paths.k as usize;
    let scheme = Scheme::new(k, (k + 1).saturating_sub(telling_bases(states.into())));
    let word_at = |at: usize| paths.letters(Place(at as u64)).0;
    let key_of = |own: &SuperKmer| Key::new(word_at, own.minimizer, scheme.bases);

    let mut counts = huge_filled(Count::default(), 4 * states as usize / (scheme.window + 1) + 1);
    let (slots, mut entries) = (counts.len(), 0);
    let to_slot = |own: SuperKmer, found: &mut Vec<_>| {
        found.push((key_of(&own).slot(slots), own.kmers.len() as u8))
    };
    scan(paths, scheme, to_slot, |found| {
        for (at, &(slot, kmers)) in found.iter().enumerate() {
            prefetch(&counts, found.get(at + AHEAD).map_or(0, |later| later.0));
            let count = &mut counts[slot];
            if count.places > MOST_PLACES {
                entries += u64::from(kmers);
                continue;
            }
            *count = Count { places: count.places + 1, kmers: count.kmers + kmers };
            entries += 1;
            if count.places > MOST_PLACES {
                entries += u64::from(count.kmers - MOST_PLACES);
            }
        }
    });

    let mut table = MinimizersEncoder::new(scheme, entries, paths.end(), room);
    let to_entries = |own: SuperKmer, found: &mut Vec<_>| {
        let key = key_of(&own);
        if counts[key.slot(slots)].places <= MOST_PLACES {
            return found.push((key, Place(own.minimizer as u64)));
        }
        found.push((key, FREQUENT));
        found.extend(own.kmers.map(|kmer| (Key::new(word_at, kmer, k), Place(kmer as u64))));
    };
    scan(paths, scheme, to_entries, |found| {
        for (at, &(key, place)) in found.iter().enumerate() {
            table.prefetch(found.get(at + AHEAD).map_or(key, |later| later.0));
            table.insert(key, place);
        }
    });
    table
}

/// Has all threads `convert` the super-k-mers, and then hands the results to `take` in path order.
fn scan<T: Send>(
    paths: &Paths<'_>,
    scheme: Scheme,
    convert: impl Fn(SuperKmer, &mut Vec<T>) + Sync,
    mut take: impl FnMut(&[T]),
) {
    for first in (0..paths.end().0).step_by((WAVE * TASK) as usize) {
        let tasks = (0..WAVE).into_par_iter().map(|task| {
            let (start, mut found) = (Place(first + task * TASK), Vec::new());
            super_kmers(paths, scheme, start..start + TASK)
                .into_iter()
                .for_each(|own| convert(own, &mut found));
            found
        });
        tasks.collect::<Vec<_>>().iter().for_each(|found| take(found));
    }
}

/// Those of the states among some places, however a search may break its ties.
fn super_kmers(paths: &Paths<'_>, scheme: Scheme, places: Range<Place>) -> Vec<SuperKmer> {
    let (cpu, mut scan, mut of_ties) = (Cpu::best(), Scan::default(), [Vec::new(), Vec::new()]);
    paths.for_each_path(places, |states| {
        let kmers = states.start.index() + 1 - scheme.k..states.end.index() + 1 - scheme.k;
        for (tie, found) in [Tie::First, Tie::Last].into_iter().zip(&mut of_ties) {
            cpu.run(
                #[inline(always)]
                || {
                    scheme.for_each_super_kmer(
                        (cpu, &mut scan),
                        #[inline(always)]
                        |at| paths.letters(Place(at as u64)).0,
                        kmers.clone(),
                        tie,
                        |kmers, minimizer| found.push(SuperKmer { kmers, minimizer }),
                    );
                },
            );
        }
    });
    let [mut all, mut others] = of_ties;
    let mut alike = all.iter().peekable();
    others.retain(|other| {
        while alike.next_if(|own| own.kmers.start < other.kmers.start).is_some() {}
        alike.peek() != Some(&other)
    });
    all.append(&mut others);
    all
}

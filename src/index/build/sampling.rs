//! Chooses the k-mers whose positions are stored: as many as keep the index within its size.

use crate::automaton::interval::{DfaStates, Interval};
use crate::construct::Positions;
use crate::construct::sequences::{DENSEST_SAMPLING, Threads};
use crate::index::samples::{RowSamples, Samples};
use crate::succinct::packed::width_of;
use crate::succinct::serial::Encoder;

/// However little room there is, one k-mer in this many is sampled, so that walks stay short.
const SPARSEST_SAMPLING: u32 = 512;
/// The rate is chosen in this many steps, up to the densest.
const STEPS: u32 = 1 << 12;

/// The samples of a part of `letters` letters, in about `room` bytes.
pub(super) fn encode(
    threads: Option<&Threads<'_>>,
    states: &DfaStates,
    letters: u32,
    room: u64,
) -> Encoder {
    let by_dfa_state = |found: Option<Positions>| {
        let mut found = found.unwrap_or_default();
        found
            .states
            .iter_mut()
            .for_each(|(state, _)| *state = states.rank(Interval::single(*state)));
        found
    };
    let mut encoder = RowSamples::encode_ends(&by_dfa_state(threads.map(Threads::ends)));
    let flags = states.len() as u64 / 6;
    let mut bits = 8 * room.saturating_sub(encoder.bytes().len() as u64 + flags);

    // One k-mer of a huge tandem repeat could take all the room; its rows walk together anyway.
    let is_light = |rows: u32| rows <= (letters >> 10).max(1 << 10);
    let step = |priority: u32| priority / (u32::MAX / DENSEST_SAMPLING / STEPS + 1);
    let (position_bits, start_bits) = (width_of(letters), width_of(letters / DENSEST_SAMPLING));
    let mut costs = vec![0; STEPS as usize];
    for (priority, rows) in
        threads.into_iter().flat_map(Threads::candidates).filter(|&(_, rows)| is_light(rows))
    {
        costs[step(priority) as usize] +=
            u64::from(rows) * u64::from(position_bits) + u64::from(start_bits);
    }
    let affordable = costs.iter().map_while(|&cost| bits.checked_sub(cost).map(|left| bits = left));
    let steps = (affordable.count() as u32).max(STEPS * DENSEST_SAMPLING / SPARSEST_SAMPLING);
    let chosen = |priority, rows| step(priority) < steps && is_light(rows);
    let sampled = threads.map(|threads| threads.samples(chosen));
    Samples::encode(states.len(), &by_dfa_state(sampled), &mut encoder);
    encoder
}

//! Reads a part's pieces back, by following each from leg to leg. The legs are a move table
//! (Nishimoto and Tabei, 2021): a step is an addition, and a short search from a known leg.

use rayon::prelude::*;

use super::Room;
use super::legs::{Leg, Legs, damaged, take_steps};
use crate::Result;
use crate::arch::prefetch;
use crate::build::progress::Step;
use crate::build::sequences::Failure;
use crate::build::sequences::parse::Collection;
use crate::build::sequences::parse::passages::PassageBatch;
use crate::format::part::Part;
use crate::ids::{PassageId, PhraseId, Position};

/// Pieces that step in turn, so that their cache misses overlap.
const LANES: usize = 32;
/// Teams of lanes that may run on different threads, and their turns between two checks.
const TEAMS: usize = 4;
const ROUND: usize = if cfg!(test) { 8 } else { 512 };

/// A piece that is being followed.
#[derive(Default)]
struct Trail {
    team: usize,
    row: u64,
    /// The leg that has the row, or an earlier one.
    leg: usize,
    /// How far after that leg it looks next.
    reach: usize,
    bases: u64,
    /// Its passages, by their places among those that its team has ended.
    passages: Vec<u32>,
    /// Those of the passage that has not ended yet.
    phrases: Vec<PhraseId>,
}

/// Adds the pieces of a part to `collection`, with their positions from `start` on. Returns the
/// part's letters.
pub(super) fn follow(
    part: &Part<'_>,
    legs: &Legs,
    collection: &mut Collection,
    start: Position,
    room: Room,
    step: &Step<'_>,
) -> Result<u64, Failure> {
    let (mut trails, passages) = trails(legs, part.facts().sizes.bases, collection, room, step)?;
    let (mut letters, mut placed) = (0, Vec::with_capacity(trails.len()));
    if part.has_positions() {
        let (ends, turned) = (part.ends()?.positions, part.turned()?);
        trails.sort_by_cached_key(|trail| ends.get(trail.row as usize));
        for trail in &trails {
            let end = ends.get(trail.row as usize);
            let own =
                end.checked_sub(trail.bases).filter(|&own| own >= letters).ok_or_else(damaged)?;
            placed.push((own, turned.as_given(Position(own)..Position(end)).1));
            letters = end;
        }
        let records = part.records()?;
        letters = letters.max(records.start(records.len().saturating_sub(1)).0);
    } else {
        for trail in &trails {
            placed.push((letters, false));
            letters += trail.bases;
        }
    }
    if start.0.saturating_add(letters) > MOST_LETTERS {
        return Err(Failure::Numbering);
    }
    for (trail, (own, turned)) in trails.into_iter().zip(placed) {
        collection
            .parse
            .list
            .extend(trail.passages.iter().map(|&at| passages[trail.team][at as usize]));
        collection.parse.end_piece(start + own, trail.bases, turned);
    }
    Ok(letters)
}

/// Far more than any real input, and few enough that sums over a forged one cannot overflow.
const MOST_LETTERS: u64 = 1 << 52;

/// Each piece, followed to its end, and each team's passages. A trail's row is then its place among the rows
/// that end.
fn trails(
    Legs { all: legs, pieces }: &Legs,
    mut left: u64,
    collection: &mut Collection,
    room: Room,
    step: &Step<'_>,
) -> Result<(Vec<Trail>, [Vec<PassageId>; TEAMS]), Failure> {
    take_steps(left, *pieces)?;
    let fixed = (size_of_val(&legs[..]) as u64)
        .saturating_add(pieces.saturating_mul(2 * size_of::<Trail>() as u64));
    let team = |number: usize| Team { number, next_piece: number as u64, ..Team::default() };
    let (mut teams, mut passages): (_, [Vec<PassageId>; TEAMS]) =
        (std::array::from_fn::<_, TEAMS, _>(team), Default::default());
    while teams.iter().map(|team| team.done.len() as u64).sum::<u64>() < *pieces {
        let growing = teams.iter().flat_map(|team| &team.lanes).map(|trail| trail.phrases.len());
        let items = growing.chain(passages.iter().map(Vec::len)).sum::<usize>();
        room.check(collection, fixed.saturating_add(12 * items as u64))?;
        collection.check_room(items + TEAMS * ROUND * LANES)?;
        let walked =
            teams.par_iter_mut().map(|team| team.run(legs, *pieces)).sum::<Result<u64>>()?;
        left = take_steps(left, walked)?;
        step.advance(walked);
        for (team, passages) in teams.iter_mut().zip(&mut passages) {
            collection.parse.passages.intern(&mut team.batch, passages);
        }
    }
    match left {
        0 => Ok((teams.into_iter().flat_map(|team| team.done).collect(), passages)),
        _ => Err(damaged().into()),
    }
}

/// Follows every so many of the pieces.
#[derive(Default)]
struct Team {
    number: usize,
    next_piece: u64,
    lanes: Vec<Trail>,
    done: Vec<Trail>,
    /// The passages that it has ended in this round, and their number in all rounds.
    batch: PassageBatch,
    passages: u32,
}

impl Team {
    /// Takes a round of turns, and returns the bases that they passed.
    fn run(&mut self, legs: &[Leg], pieces: u64) -> Result<u64> {
        let mut walked = 0;
        for _ in 0..ROUND {
            while self.lanes.len() < LANES && self.next_piece < pieces {
                self.lanes.push(Trail {
                    team: self.number,
                    reach: 1,
                    row: self.next_piece,
                    ..Trail::default()
                });
                self.next_piece += TEAMS as u64;
            }
            for at in (0..self.lanes.len()).rev() {
                let trail = &mut self.lanes[at];
                let Some(leg) = trail.look_for_leg(legs)? else { continue };
                (trail.row, trail.leg) = (
                    leg.target.wrapping_add(trail.row.wrapping_sub(leg.origin)),
                    leg.next as usize,
                );
                trail.look_from(legs, trail.leg, 1);
                trail.bases += u64::from(leg.bases);
                walked += u64::from(leg.bases);
                let mut end_passage = |trail: &mut Trail| {
                    trail.passages.push(self.passages);
                    self.passages += 1;
                    self.batch.push(trail.phrases.drain(..));
                };
                if leg.opens && !trail.phrases.is_empty() {
                    end_passage(trail);
                }
                trail.phrases.push(leg.phrase);
                if leg.last {
                    end_passage(trail);
                    self.done.push(Trail { phrases: Vec::new(), ..self.lanes.swap_remove(at) });
                }
            }
        }
        Ok(walked)
    }
}

impl Trail {
    /// Takes one step of a galloping search for the leg that has the row, and returns it once it is
    /// found. Each step reads only what the one before began to load.
    #[inline(always)]
    fn look_for_leg<'l>(&mut self, legs: &'l [Leg]) -> Result<Option<&'l Leg>> {
        let has_row = |leg: &&Leg| self.row.wrapping_sub(leg.origin) < leg.few_rows.into();
        let (Some(own), ahead) =
            (legs[..legs.len() - 1].get(self.leg), legs.get(self.leg + self.reach))
        else {
            return Err(damaged());
        };
        if let Some(leg) = [own, ahead.unwrap_or(own)].into_iter().find(has_row) {
            return Ok(Some(leg));
        }
        match ahead {
            Some(ahead) if ahead.origin <= self.row => {
                self.look_from(legs, self.leg + self.reach, 2 * self.reach)
            }
            _ if self.reach == 1 => return Ok(Some(own)),
            _ => self.look_from(legs, self.leg, self.reach.div_ceil(4)),
        }
        Ok(None)
    }

    #[inline(always)]
    fn look_from(&mut self, legs: &[Leg], leg: usize, reach: usize) {
        (self.leg, self.reach) = (leg, reach);
        prefetch(legs, leg);
        prefetch(legs, leg + reach);
    }
}

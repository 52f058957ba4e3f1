//! Many searches that take each step together, so that their cache misses overlap.

use super::matrix::Matrix;
use crate::succinct::cpu::Cpu;

/// The most searches in one batch. Their lines must stay in the first-level cache for a round.
pub(crate) const LANES: usize = 256;
/// The bases that a lane holds at a time.
pub(super) const WINDOW: usize = 16;

#[repr(C, align(64))]
pub(super) struct Lanes {
    /// Each search's range of states.
    pub(super) start: [u32; LANES],
    pub(super) end: [u32; LANES],
    /// Its next bases.
    pub(super) bases: [u32; LANES],
    /// Its place in the batch.
    pub(super) query: [u32; LANES],
    pub(super) len: usize,
    /// The lanes that the last round left as they were, for the caller to step.
    pub(super) held: Vec<u32>,
}

impl Default for Lanes {
    fn default() -> Self {
        let zeros = [0; LANES];
        Self { start: zeros, end: zeros, bases: zeros, query: zeros, len: 0, held: Vec::new() }
    }
}

impl Lanes {
    /// Steps each lane by base number `round` of its window, and returns how many are still
    /// alive. With `hold_marked`, a lane that leaves a marked state for at most one state is held.
    #[inline(always)]
    pub(super) fn step(
        &mut self,
        cpu: Cpu,
        matrix: &Matrix<'_>,
        round: usize,
        hold_marked: bool,
    ) -> usize {
        self.held.clear();
        #[cfg(target_arch = "x86_64")]
        if cpu.has_avx512() && self.len >= 8 {
            // SAFETY: the CPU has these parts of AVX-512.
            return unsafe { super::avx512::step(self, matrix, round, hold_marked) };
        }
        let _ = cpu;
        let mut alive = 0;
        for lane in 0..self.len.min(LANES) {
            let (start, end, marked) =
                matrix.step(self.start[lane], self.end[lane], self.base(lane, round));
            if hold_marked && marked && end.wrapping_sub(start) <= 1 {
                self.held.push(lane as u32);
                alive += 1;
                continue;
            }
            matrix.prefetch(start);
            matrix.prefetch(end);
            (self.start[lane], self.end[lane]) = (start, end);
            alive += usize::from(start != end);
        }
        alive
    }

    #[inline(always)]
    pub(super) fn base(&self, lane: usize, round: usize) -> u8 {
        (self.bases[lane] >> (2 * round) & 3) as u8
    }

    /// Drops the lanes whose range is empty.
    #[inline(always)]
    pub(super) fn drop_dead(&mut self, cpu: Cpu) {
        #[cfg(target_arch = "x86_64")]
        if cpu.has_avx512() {
            // SAFETY: the CPU has these parts of AVX-512.
            return unsafe { super::avx512::drop_dead(self) };
        }
        let _ = cpu;
        let mut kept = 0;
        for lane in 0..self.len.min(LANES) {
            let (start, end) = (self.start[lane], self.end[lane]);
            self.set(kept, start, end, self.bases[lane], self.query[lane]);
            kept += usize::from(start != end);
        }
        self.len = kept;
    }

    #[inline(always)]
    pub(super) fn set(&mut self, lane: usize, start: u32, end: u32, bases: u32, query: u32) {
        let lane = lane % LANES;
        (self.start[lane], self.end[lane]) = (start, end);
        (self.bases[lane], self.query[lane]) = (bases, query);
    }
}

//! Walks the de Bruijn graph along a batch of strings, whatever the threads say.

use super::arena::{Arena, Query};
use super::dfa::Dfa;
use super::lanes::{LANES, WINDOW};
use super::search::Searcher;
use super::table::PrefixTable;

impl Searcher {
    /// Calls `visit` with a query's number, a depth from k on, and the state of the k-mer that ends
    /// there, as far as edges lead. Each query must have at least k bases.
    ///
    /// Returns the bases that each walk read. If that is under k and not all, those bases and the
    /// next do not occur together.
    pub(crate) fn trace(
        &mut self,
        dfa: &Dfa<'_>,
        table: &PrefixTable<'_>,
        arena: &Arena,
        queries: &[Query],
        mut visit: impl FnMut(usize, usize, u32),
    ) -> [u32; LANES] {
        let (k, listed) = (dfa.k as usize, table.depth());
        // Lanes that all end with a window are not sorted out between rounds.
        let (mut padded, mut lengths) = ([Query::default(); LANES], [0; LANES]);
        for ((query, padded), length) in queries.iter().zip(&mut padded).zip(&mut lengths) {
            let len = listed + (query.len - listed).max(1).next_multiple_of(WINDOW);
            (*padded, *length) = (Query { len, ..*query }, query.len);
        }
        let mut reached = [listed as u32 - 1; LANES];
        self.search_and_observe(
            &Dfa { threaded: false, ..*dfa },
            table,
            arena,
            &padded[..queries.len()],
            #[inline(always)]
            |lanes, depth| {
                lanes.living.for_each(
                    #[inline(always)]
                    |lane| {
                        let query = lanes.query[lane] as usize % LANES;
                        if depth <= lengths[query] {
                            reached[query] = depth as u32;
                            if depth >= k {
                                visit(query, depth, lanes.start[lane]);
                            }
                        }
                    },
                );
            },
        );
        reached
    }
}

//! A part made of sequences or of a graph, with the views that every search needs.

use std::ops::Range;

use crate::Result;
use crate::format::container::Section;
use crate::format::dfa::Dfa;
use crate::format::graph::Graph;
use crate::format::part::Part;
use crate::format::prefix_table::PrefixTable;
use crate::format::samples::RowSamples;
use crate::format::sieve::Sieve;
use crate::format::text::Text;
use crate::ids::StateId;

/// One search gains on huge pages about what copying this many states to them costs.
const STATES_PER_SEARCH: usize = 256;

pub(crate) struct DnaPart<'a> {
    pub(crate) dfa: Dfa<'a>,
    pub(crate) table: PrefixTable<'a>,
    pub(crate) graph: Option<Graph<'a>>,
    /// Only once the part is hot.
    pub(crate) sieve: Option<Sieve<'a>>,
    pub(crate) part: Part<'a>,
    /// Its place among the index's parts.
    pub(crate) number: usize,
    is_hot: bool,
}

impl<'a> DnaPart<'a> {
    pub(crate) fn new((number, part): (usize, Part<'a>)) -> Result<Self> {
        Ok(Self {
            dfa: part.dfa()?,
            table: part.table()?,
            graph: part.graph()?,
            sieve: None,
            part,
            number,
            is_hot: false,
        })
    }

    /// The states that the edges lead to along `len` packed bases, at most the table's depth.
    #[inline(always)]
    pub(crate) fn states_after(&self, bases: u64, len: usize) -> Range<StateId> {
        self.table.get(bases).filter(|_| len == self.table.depth()).unwrap_or_else(|| {
            let step = |found, at| self.dfa.follow_edges(found, (bases >> (2 * at) & 3) as u8);
            (0..len).fold(self.dfa.everywhere(), step).states()
        })
    }

    /// How many of some packed bases occur together, up to `most`.
    pub(crate) fn bases_that_occur(&self, bases: u64, most: u32) -> u32 {
        let mut found = self.dfa.everywhere();
        let goes_on = |at: &u32| {
            found = self.dfa.follow_edges(found, (bases >> (2 * at) & 3) as u8);
            !found.is_empty()
        };
        (0..most).take_while(goes_on).count() as u32
    }

    /// To be told of searches before they are made. Once there have been enough to pay for it,
    /// the part is *hot*: it is copied to huge pages, and the sections that save steps are checked
    /// and used.
    pub(crate) fn expect(&mut self, searches: usize) -> Result<()> {
        if !self.is_hot {
            let all = self.part.count_searches(searches);
            if all > self.dfa.matrix.states() as usize / STATES_PER_SEARCH {
                self.part.heat(&Part::STEPPED)?;
                self.part.heat(&[Section::Sieve])?;
                (self.dfa, self.table) = (self.part.dfa()?, self.part.table()?);
                (self.sieve, self.is_hot) = (self.part.sieve()?, true);
            }
        }
        Ok(())
    }

    /// The text, if it has one and is hot.
    pub(crate) fn text(&self) -> Result<Option<Text<'a>>> {
        if !self.is_hot {
            return Ok(None);
        }
        self.part.heat(&[Section::Text])?;
        self.part.text()
    }

    pub(crate) fn samples(&self) -> Result<RowSamples<'a>> {
        self.part.heat(if self.is_hot { &[Section::Samples] } else { &[] })?;
        self.part.samples()
    }
}

//! The questions that an index answers, one file each, and the searches that they share.

mod approximate;
mod count;
mod exact;
mod graph_starts;
mod kmers;
mod locate;
mod matching;
mod matching_stats;
mod occurrences;
mod profile;
mod spectrum;
mod tally;
mod walk;

pub(crate) use self::count::Counter;
pub use self::locate::Hit;
pub(crate) use self::locate::Locator;
pub use self::matching::{Matching, Strand};
pub(crate) use self::profile::{Measure, Profiler};
pub use self::spectrum::Spectrum;
pub(crate) use self::tally::Tally;

//! Rows of a name and a value for each position, as `kmers` and `matching-stats` print them.

use super::output::push_number;
use super::pipeline::Rows;
use crate::Result;
use crate::index::Profiler;
use crate::input::Block;

pub(super) fn print(profiler: &mut Profiler<'_>, block: &Block, rows: &mut Rows<'_>) -> Result<()> {
    let mut starts_row = true;
    let query = |at| block.letters(at);
    profiler.for_each(block.len(), query, |at, values, last| {
        let row = &mut rows.text;
        if starts_row {
            row.extend_from_slice(block.name(at));
        }
        let first_separator = row.len();
        values.iter().for_each(|&value| push_number(row, b',', value));
        if starts_row {
            row.resize(row.len().max(first_separator + 1), 0);
            row[first_separator] = b'\t';
        }
        row.extend(last.then_some(b'\n'));
        starts_row = last;
        rows.make_room()
    })
}

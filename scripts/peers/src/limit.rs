//! What memory alone costs a search that reads one cache line for each base.

use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
use std::hint::black_box;
use std::num::NonZeroUsize;
use std::time::Instant;

/// A 31-mer, less the 8 bases that a table answers.
const LINES_PER_QUERY: usize = 23;
const BATCH: usize = 32;

#[derive(clap::Args)]
pub struct Options {
    /// Size of the array
    #[arg(long)]
    bytes: NonZeroUsize,
    #[arg(long, default_value = "1000000")]
    queries: NonZeroUsize,
    #[arg(long, default_value = "3")]
    repeats: NonZeroUsize,
}

#[repr(align(64))]
struct Line {
    next: usize,
}

pub fn run(options: &Options) {
    let mut rng = fastrand::Rng::with_seed(1);
    // A permutation: chains that merged would find their lines in the cache.
    let length = options.bytes.get().div_ceil(size_of::<Line>());
    let mut lines: Vec<_> = (0..length).map(|next| Line { next }).collect();
    rng.shuffle(&mut lines);
    let fetch = |line: usize| {
        // SAFETY: a prefetch reads nothing, and SSE is part of x86-64.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(lines.as_ptr().wrapping_add(line).cast()) };
        line
    };

    let batches = options.queries.get().div_ceil(BATCH);
    let pass = |_| {
        let start = Instant::now();
        for _ in 0..batches {
            let mut chains: [usize; BATCH] = std::array::from_fn(|_| fetch(rng.usize(..length)));
            for _ in 1..LINES_PER_QUERY {
                for line in &mut chains {
                    *line = fetch(lines[*line].next);
                }
            }
            black_box(chains.iter().fold(0, |all, &line| all ^ lines[line].next));
        }
        start.elapsed().as_nanos() as f64 / (batches * BATCH) as f64
    };
    let ns = crate::timing::median((0..options.repeats.get()).map(pass).collect());
    println!("{}", serde_json::json!({ "bytes": options.bytes, "ns": ns }));
}

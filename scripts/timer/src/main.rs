//! Times forward-strand counts in memory, on one thread, as `peers query` does for the peers.

#[path = "../../peers/src/timing.rs"]
mod timing;

use clap::Parser;
use wdet_index::{Index, Strand};

#[derive(Parser)]
#[command(about)]
struct Options {
    #[command(flatten)]
    job: timing::Job,
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let Options { job } = Options::parse();
    let index = Index::open(&job.index)?;
    job.time(|patterns| index.count_many(patterns, Strand::Forward).expect("counting failed"))?;
    Ok(())
}

//! The timing loop. `scripts/timer` compiles this same file, so that every index is timed alike.

use std::hint::black_box;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Instant;
use std::{fs, io};

/// An index and the patterns to put to it.
#[derive(clap::Args)]
pub struct Job {
    pub index: PathBuf,
    /// Files of one pattern a line
    #[arg(required = true)]
    patterns: Vec<PathBuf>,
    /// Timed passes, of which the median is printed
    #[arg(long, default_value = "1")]
    passes: NonZeroUsize,
    /// Cut each file into this many slices, and give each pass only the next one
    #[arg(long, default_value = "1")]
    slices: NonZeroUsize,
}

impl Job {
    /// Prints a JSON line for each pattern file. Its totals are those of the first pass.
    pub fn time(&self, mut search: impl FnMut(&[&[u8]]) -> Vec<u64>) -> io::Result<()> {
        for path in &self.patterns {
            let text = read(path)?;
            let patterns = lines(&text);
            let slices = patterns.chunks(patterns.len().div_ceil(self.slices.get()));
            let mut first_counts = None;
            let mut times = Vec::new();
            for slice in slices.cycle().take(self.passes.get()) {
                let start = Instant::now();
                let counts = black_box(search(slice));
                times.push(start.elapsed().as_nanos() as f64 / slice.len() as f64);
                first_counts.get_or_insert(counts);
            }

            let counts = first_counts.unwrap_or_default();
            let line = serde_json::json!({
                "file": path.to_string_lossy(),
                "patterns": counts.len(),
                "found": counts.iter().filter(|&&count| count > 0).count(),
                "total": counts.iter().sum::<u64>(),
                // Shows counts that went to the wrong patterns, which the total cannot.
                "checksum": counts.iter().zip(1..).fold(0u64, |sum, (count, number)| {
                    sum.wrapping_add(count.wrapping_mul(number))
                }),
                "ns": median(times),
            });
            println!("{line}");
        }
        Ok(())
    }
}

/// A file that has at least one pattern.
fn read(path: &Path) -> io::Result<Vec<u8>> {
    let failure = |why: String| io::Error::other(format!("{}: {why}", path.display()));
    let text = fs::read(path).map_err(|error| failure(error.to_string()))?;
    if text.trim_ascii().is_empty() { Err(failure("no patterns".into())) } else { Ok(text) }
}

fn lines(text: &[u8]) -> Vec<&[u8]> {
    text.split(|&byte| byte == b'\n').filter(|line| !line.is_empty()).collect()
}

/// The median of at least one value.
pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[(values.len() - 1) / 2].midpoint(values[values.len() / 2])
}

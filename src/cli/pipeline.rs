//! Streams patterns through all threads, and writes the results in input order.
//!
//! Each thread takes the next block of the file, answers it, and waits for its turn to write. So
//! memory is one block and its rows for each thread.

use std::io::Write;
use std::path::Path;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use indicatif::ProgressBar;

use super::options::Search;
use super::output::{Output, grouped, progress, tell};
use crate::input::{Block, PatternReader, Text, Warnings, WordReader, Words};
use crate::{Error, ErrorKind, Result};

/// Rows beyond this many bytes wait for their turn and are written, before more are made.
const MOST_BUFFERED: usize = 8 << 20;

/// Where the blocks come from.
pub(super) trait Source: Send {
    type Block: Default;

    /// Fills `block` with the next raw input, or returns false at the end.
    fn next_block(&mut self, block: &mut Self::Block) -> Result<bool>;

    /// The part of the reading that any thread can do. Returns the number of patterns.
    fn parse(block: &mut Self::Block, warnings: &mut Warnings) -> Result<usize>;
}

impl Source for PatternReader {
    type Block = Block;

    fn next_block(&mut self, block: &mut Block) -> Result<bool> {
        Self::next_block(self, block)
    }

    fn parse(block: &mut Block, warnings: &mut Warnings) -> Result<usize> {
        block.parse(warnings).map(|()| block.len())
    }
}

impl Source for WordReader {
    type Block = Words;

    fn next_block(&mut self, block: &mut Words) -> Result<bool> {
        Self::next_block(self, block)
    }

    fn parse(block: &mut Words, warnings: &mut Warnings) -> Result<usize> {
        warnings.merge(std::mem::take(&mut block.warnings));
        Ok(block.words.len())
    }
}

struct Sink {
    output: Output,
    /// The number of the block whose turn it is.
    turn: u64,
    failure: Option<Error>,
    warnings: Warnings,
    patterns: u64,
    progress: ProgressBar,
}

struct Shared {
    sink: Mutex<Sink>,
    turn_changed: Condvar,
}

/// The results of one block.
pub(super) struct Rows<'a> {
    pub(super) text: Vec<u8>,
    pub(super) warnings: Warnings,
    block: u64,
    shared: &'a Shared,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'a> Rows<'a> {
    /// Waits for this block's turn and writes the rows so far. Fails if an earlier block did.
    fn write(&mut self) -> Result<MutexGuard<'a, Sink>> {
        let waiting = |sink: &mut Sink| sink.turn != self.block && sink.failure.is_none();
        let sink = self.shared.turn_changed.wait_while(lock(&self.shared.sink), waiting);
        let mut sink = sink.unwrap_or_else(PoisonError::into_inner);
        if sink.failure.is_some() {
            return Err(Error::new(ErrorKind::Io, "an earlier block failed"));
        }
        sink.output.write_all(&self.text)?;
        self.text.clear();
        Ok(sink)
    }

    /// To be called between rows wherever one block can make very many.
    #[inline]
    pub(super) fn make_room(&mut self) -> Result<()> {
        if self.text.len() > MOST_BUFFERED { self.write().map(drop) } else { Ok(()) }
    }

    /// Ends the block's turn, and tells whether to go on.
    fn finish(&mut self, outcome: Result<usize>) -> bool {
        let outcome = self.write().and_then(|mut sink| {
            sink.patterns += outcome? as u64;
            sink.warnings.merge(std::mem::take(&mut self.warnings));
            if !sink.progress.is_hidden() {
                sink.progress.set_message(format!("{} patterns", grouped(sink.patterns)));
            }
            sink.turn += 1;
            Ok(())
        });
        let go_on = outcome.is_ok();
        if let Err(error) = outcome {
            lock(&self.shared.sink).failure.get_or_insert(error);
        }
        self.shared.turn_changed.notify_all();
        go_on
    }
}

impl Drop for Rows<'_> {
    /// A thread that panics must not leave the others waiting for its turn.
    fn drop(&mut self) {
        if std::thread::panicking() {
            lock(&self.shared.sink)
                .failure
                .get_or_insert(Error::new(ErrorKind::Io, "a thread failed"));
            self.shared.turn_changed.notify_all();
        }
    }
}

/// Opens a file of DNA patterns and runs [`stream`] on it.
pub(super) fn patterns<W>(
    path: &Path,
    search: &Search,
    header: &[u8],
    worker: impl Fn() -> Result<W> + Sync,
    answer: impl Fn(&mut W, &Block, &mut Rows<'_>) -> Result<()> + Sync,
) -> Result<()> {
    worker()?;
    let mut reader = PatternReader::new(Text::open(path)?)?;
    reader.warnings().lines().into_iter().for_each(tell);
    let mut output = search.start(path)?;
    output.write_all(header)?;
    stream(reader, output, worker, answer)
}

/// Has each thread make a `worker`, and `answer` blocks with it until the source ends.
pub(super) fn stream<S: Source, W>(
    source: S,
    output: Output,
    worker: impl Fn() -> Result<W> + Sync,
    answer: impl Fn(&mut W, &S::Block, &mut Rows<'_>) -> Result<()> + Sync,
) -> Result<()> {
    let progress = if output.is_terminal { ProgressBar::hidden() } else { progress() };
    let sink = Sink {
        output,
        turn: 0,
        failure: None,
        warnings: Warnings::default(),
        patterns: 0,
        progress,
    };
    let shared = Shared { sink: Mutex::new(sink), turn_changed: Condvar::new() };
    let source = Mutex::new((Some(source), 0));
    let work = || {
        let mut rows =
            Rows { text: Vec::new(), warnings: Warnings::default(), block: 0, shared: &shared };
        let (mut worker, mut block) = (worker()?, S::Block::default());
        loop {
            let read = {
                let (source, next) = &mut *lock(&source);
                let read =
                    source.as_mut().map_or(Ok(false), |source| source.next_block(&mut block));
                if !matches!(read, Ok(true)) {
                    *source = None;
                }
                (rows.block, *next) = (*next, *next + 1);
                read
            };
            if matches!(read, Ok(false)) {
                return Ok(());
            }
            let parsed = read.and_then(|_| S::parse(&mut block, &mut rows.warnings));
            let outcome =
                parsed.and_then(|count| answer(&mut worker, &block, &mut rows).map(|()| count));
            if !rows.finish(outcome) {
                return Ok(());
            }
        }
    };
    rayon::broadcast(|_| work()).into_iter().collect::<Result<()>>()?;
    let mut sink = shared.sink.into_inner().unwrap_or_else(PoisonError::into_inner);
    sink.progress.finish_and_clear();
    let flushed = sink.output.flush();
    sink.failure.map_or(Ok(()), Err)?;
    flushed?;
    sink.warnings.lines().into_iter().for_each(tell);
    Ok(())
}

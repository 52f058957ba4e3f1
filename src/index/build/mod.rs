//! From input files to an index file.

mod automaton_part;
mod by_dfa_state;
mod graph_part;
mod graphs;
mod memory;
mod sampling;
mod sequence_part;
mod sequences;

use std::io::Cursor;
use std::path::Path;

use self::sequences::SequenceParts;
use super::file::{AtomicFile, Writer};
use super::{Index, Kind, MAX_K};
use crate::construct::graph::MOST_BUDGET;
use crate::input::{Format, Text, Warnings};
use crate::{Error, Result};

/// Told of each step of a build as it starts.
type Progress = Box<dyn Fn(&str) + Send + Sync>;

/// The options of a build. Work runs on the current rayon pool, and the same input and options
/// give the same bytes on any number of threads.
pub struct Builder {
    k: u32,
    count_only: bool,
    max_memory: Option<u64>,
    paths: bool,
    /// Overrides the work budget of a graph.
    budget: Option<u64>,
    start: Option<String>,
    progress: Progress,
}

impl Default for Builder {
    fn default() -> Self {
        Self {
            k: 31,
            count_only: false,
            max_memory: None,
            paths: false,
            budget: None,
            start: None,
            progress: Box::new(|_| ()),
        }
    }
}

impl Builder {
    /// The default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the order, from 1 to 255; 31 by default. It changes size and speed, never a count.
    #[must_use]
    pub fn k(self, k: u32) -> Self {
        Self { k, ..self }
    }

    /// Leaves out whatever counting does not need.
    #[must_use]
    pub fn count_only(self, count_only: bool) -> Self {
        Self { count_only, ..self }
    }

    /// Indexes a graph's P and W lines as sequences, instead of every walk through it.
    #[must_use]
    pub fn paths(self, paths: bool) -> Self {
        Self { paths, ..self }
    }

    /// Sets the most pairs of nodes that building a part of a graph may hold. By default that is 8
    /// for each base and strand, at least 2^20, and no more than memory allows. A lower budget
    /// leaves more to be checked on the graph: it changes speed, never a count.
    #[must_use]
    pub fn budget(self, pairs: u64) -> Self {
        Self { budget: Some(pairs.min(MOST_BUDGET)), ..self }
    }

    /// Closes a part whenever the build would need more than `bytes` of memory. The default is
    /// four fifths of what the machine, or the process's control group, has.
    #[must_use]
    pub fn max_memory(self, bytes: u64) -> Self {
        Self { max_memory: Some(bytes), ..self }
    }

    /// Names an automaton's start state. By default, every state with no incoming edge is one.
    #[must_use]
    pub fn start(self, state: impl Into<String>) -> Self {
        Self { start: Some(state.into()), ..self }
    }

    pub(crate) fn on_progress(self, progress: impl Fn(&str) + Send + Sync + 'static) -> Self {
        Self { progress: Box::new(progress), ..self }
    }

    /// Indexes files of one kind (`-` is stdin), and returns the warnings, one for each kind.
    ///
    /// `output` appears only once it is whole. It may replace an index, but no other file.
    pub fn build(
        &self,
        inputs: &[impl AsRef<Path>],
        output: impl AsRef<Path>,
    ) -> Result<Vec<String>> {
        let mut file = AtomicFile::for_index(output.as_ref())?;
        let mut writer = Writer::new(&mut file)?;
        let warnings =
            self.write(inputs.iter().map(|path| Text::open(path.as_ref())), &mut writer)?;
        writer.finish()?;
        file.persist()?;
        Ok(warnings.lines())
    }

    /// Indexes what would be the content of one input file, and keeps the index in memory.
    pub fn build_in_memory(&self, content: impl Into<Vec<u8>>) -> Result<Index> {
        let text = Text::from_reader("input", Cursor::new(content.into()));
        Index::from_bytes(&self.bytes_of([text].into_iter())?)
    }

    pub(super) fn bytes_of(&self, texts: impl Iterator<Item = Result<Text>>) -> Result<Vec<u8>> {
        let mut bytes = Cursor::new(Vec::new());
        let mut writer = Writer::new(&mut bytes)?;
        self.write(texts, &mut writer)?;
        writer.finish()?;
        Ok(bytes.into_inner())
    }

    fn write(
        &self,
        texts: impl Iterator<Item = Result<Text>>,
        writer: &mut Writer<'_>,
    ) -> Result<Warnings> {
        if !(1..=MAX_K).contains(&self.k) {
            return Err(Error::usage(format!("k must be from 1 to {MAX_K}, not {}", self.k)));
        }
        let mut inputs = texts.map(|text| -> Result<(Kind, Text)> {
            let mut text = text?;
            (self.progress)(&format!("reading {}", text.name()));
            Ok((self.kind_of(&mut text).map_err(|error| error.in_file(text.name()))?, text))
        });
        let (kind, first) = inputs.next().ok_or_else(|| Error::usage("no input was named"))??;
        let first_name = first.name().to_owned();
        let others = inputs.map(|input| match input? {
            (own, text) if own == kind => Ok(text),
            (own, text) => Err(Error::input(format!(
                "this holds {} and {first_name} holds {}; build an index of each",
                own.noun(),
                kind.noun()
            ))
            .in_file(text.name())),
        });
        let mut texts = [Ok(first)].into_iter().chain(others);
        let mut warnings = Warnings::default();
        let bases = match kind {
            Kind::Automaton => {
                texts.try_for_each(|text| {
                    automaton_part::write(text?, self, writer, &mut warnings)
                })?;
                return Ok(warnings);
            }
            Kind::Graph if !self.paths => {
                texts.map(|text| graphs::write_walks(text?, self, writer, &mut warnings)).sum()
            }
            Kind::Graph | Kind::Sequences => {
                let mut parts = SequenceParts::new(self, writer);
                texts.try_for_each(|text| match self.paths {
                    true => graphs::add_paths(text?, &mut parts, &mut warnings),
                    false => parts.add_file(text?, &mut warnings),
                })?;
                parts.finish()
            }
        };
        if bases? == 0 {
            let cause = "there is no A, C, G or T to index, here or in any other input";
            return Err(Error::input(cause).in_file(first_name));
        }
        Ok(warnings)
    }

    /// What an input holds, if the options apply to that.
    fn kind_of(&self, text: &mut Text) -> Result<Kind> {
        let kind = match text.format()? {
            Format::Fasta | Format::Fastq => Kind::Sequences,
            Format::Gfa => Kind::Graph,
            Format::Dot | Format::EdgeList => Kind::Automaton,
            Format::Empty => return Err(Error::input("the file is empty")),
            Format::Other => {
                return Err(Error::input(
                    "this is not FASTA, FASTQ, GFA, DOT or an edge list; bare sequences need a line `>name` above each",
                ));
            }
        };
        if self.start.is_some() && kind != Kind::Automaton {
            return Err(Error::usage(format!(
                "--start is for an automaton, and this holds {}",
                kind.noun()
            )));
        }
        if self.paths && kind != Kind::Graph {
            return Err(Error::input(format!(
                "--paths is for GFA, and this holds {}; build an index of it without",
                kind.noun()
            )));
        }
        Ok(kind)
    }

    /// The memory that parts may take, after what the program itself needs.
    fn memory(&self) -> u64 {
        self.max_memory.unwrap_or_else(memory::default_limit).saturating_sub(memory::PROGRAM)
    }
}

impl std::fmt::Debug for Builder {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Builder").field("k", &self.k).finish_non_exhaustive()
    }
}

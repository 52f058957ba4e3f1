//! The index: building it, its file, and every question that it answers.

mod build;
mod dna;
mod export;
mod facts;
mod file;
mod general;
mod graph;
mod groups;
mod inputs;
mod part;
mod records;
mod samples;
mod search;
mod stats;

use std::path::Path;
use std::sync::OnceLock;

pub use self::build::Builder;
pub use self::facts::Kind;
pub(crate) use self::facts::MAX_K;
pub(crate) use self::file::{is_index, remove_unfinished_files};
pub use self::groups::Grouping;
pub(crate) use self::search::{Counter, Locator, Measure, Profiler, Tally};
pub use self::search::{Hit, Matching, Spectrum, Strand};
pub use self::stats::Stats;

use self::file::{AtomicFile, Container, Writer};
use self::groups::Groups;
use self::part::{Part, PartEntry};
use crate::{Error, Result};

/// An index, mapped from one file or several, and shared freely between threads.
///
/// A section's checksum is tested the first time that it is needed, so any method may find that
/// the index is damaged. The files must not be changed in place while they are open; building
/// anew under the same name is safe.
pub struct Index {
    files: Vec<Container>,
    /// Never empty, and all of one kind.
    parts: Vec<PartEntry>,
    /// For each [`Grouping`], once it has been asked for.
    groups: [OnceLock<Groups>; 2],
}

impl Index {
    /// Opens an index file.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_all(&[path])
    }

    /// Opens several index files of one kind, which then answer as one index of all their input.
    pub fn open_all(paths: &[impl AsRef<Path>]) -> Result<Self> {
        Self::of_files(
            paths.iter().map(|path| Container::open(path.as_ref())).collect::<Result<_>>()?,
        )
    }

    pub(crate) fn from_bytes(bytes: &[u8]) -> Result<Self> {
        Self::of_files(vec![Container::from_bytes("the index in memory", bytes)?])
    }

    fn of_files(files: Vec<Container>) -> Result<Self> {
        let mut parts = Vec::new();
        for (number, file) in files.iter().enumerate() {
            parts.extend(PartEntry::list(file, number)?);
        }
        let first = parts.first().ok_or_else(|| Error::usage("no index was named"))?;
        if let Some(other) = parts.iter().find(|part| part.facts.kind != first.facts.kind) {
            let name = |part: &PartEntry| &files[part.file].name;
            return Err(Error::input(format!(
                "{} ({}) and {} ({}) do not mix: their counts mean different things",
                name(first),
                first.facts.kind,
                name(other),
                other.facts.kind
            )));
        }
        Ok(Self { files, parts, groups: Default::default() })
    }

    /// What the index was built from.
    pub fn kind(&self) -> Kind {
        self.parts[0].facts.kind
    }

    /// The order; if the parts differ, the lowest.
    pub(crate) fn k(&self) -> u32 {
        self.parts().map(|part| part.facts().k).min().unwrap_or(0)
    }

    fn parts(&self) -> impl ExactSizeIterator<Item = Part<'_>> {
        self.parts.iter().map(|entry| Part { container: &self.files[entry.file], entry })
    }

    /// Writes all the parts as one file, which is how indexes are merged. `output` appears only
    /// once it is whole. It may replace an index, one of these too, but no other file.
    pub fn save(&self, output: impl AsRef<Path>) -> Result<()> {
        let mut file = AtomicFile::for_index(output.as_ref())?;
        let mut writer = Writer::new(&mut file)?;
        for part in self.parts() {
            for (at, entry) in part.sections() {
                writer.raw_section(entry.kind, entry.flags, part.container.section(at)?)?;
            }
            writer.end_part();
        }
        writer.finish()?;
        file.persist()
    }

    /// Checks every byte against its checksum, and that the sections agree with each other.
    pub fn verify(&self) -> Result<()> {
        self.files.iter().try_for_each(Container::verify)?;
        self.parts().try_for_each(|part| {
            export::check_sizes(part).map_err(|error| error.in_file(&part.container.name))
        })
    }
}

impl std::fmt::Debug for Index {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Index")
            .field("kind", &self.kind())
            .field("parts", &self.parts.len())
            .finish()
    }
}

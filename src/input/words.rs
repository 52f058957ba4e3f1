//! Words over an automaton's alphabet: one a line, `NAME<TAB>WORD`, or FASTA.

use std::io::BufRead;

use super::{Format, Text, Warnings};
use crate::Result;
use crate::succinct::strings::Strings;

const BLOCK_BYTES: u64 = 1 << 18;

/// Some words as they were typed, and their names.
#[derive(Default)]
pub(crate) struct Words {
    pub(crate) names: Strings<'static>,
    pub(crate) words: Strings<'static>,
    pub(crate) warnings: Warnings,
}

pub(crate) struct WordReader {
    text: Text,
    is_fasta: bool,
    line: u64,
}

impl WordReader {
    pub(crate) fn new(mut text: Text) -> Result<Self> {
        Ok(Self { is_fasta: text.format()? == Format::Fasta, text, line: 0 })
    }

    /// Fills `block` with the next words, or returns false at the end.
    pub(crate) fn next_block(&mut self, block: &mut Words) -> Result<bool> {
        *block = Words::default();
        let (mut line, mut record) = (Vec::new(), None::<Vec<u8>>);
        let first_line = self.line;
        while let Some(&first) = self.text.fill_buf()?.first() {
            let full = block.words.heap_bytes() + block.names.heap_bytes() > BLOCK_BYTES;
            if full && (!self.is_fasta || first == b'>') {
                break;
            }
            line.clear();
            self.text.read_until(b'\n', &mut line)?;
            self.line += 1;
            let place = || super::place(self.text.name(), self.line);
            match line.trim_ascii() {
                [] => {}
                [b'#', ..] => block.warnings.add(super::fastx::COMMENTS, 1, place),
                [b'>', header @ ..] if self.is_fasta => {
                    record.replace(Vec::new()).inspect(|word| block.words.push(word));
                    block.names.push(
                        header
                            .trim_ascii()
                            .split(u8::is_ascii_whitespace)
                            .next()
                            .unwrap_or_default(),
                    );
                }
                piece if self.is_fasta => match &mut record {
                    Some(word) => word.extend(piece.iter().chain(b" ")),
                    None => block.warnings.add(super::fastx::TITLES, 1, place),
                },
                _ => {
                    let mut cells = line.splitn(2, |&byte| byte == b'\t').map(<[u8]>::trim_ascii);
                    let name = cells.next().unwrap_or_default();
                    let word = cells.next().unwrap_or(name);
                    block.names.push(name);
                    block.words.push(word);
                }
            }
        }
        record.inspect(|word| block.words.push(word));
        Ok(self.line > first_line)
    }
}

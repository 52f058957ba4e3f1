//! Words over an automaton's alphabet: one a line, `NAME<TAB>WORD`, or FASTA.

use std::io::BufRead;

use super::patterns::BLOCK_BYTES;
use super::{Text, Warnings};
use crate::succinct::strings::Strings;
use crate::{Error, Result};

const SAMPLE_BYTES: usize = 1 << 16;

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
    /// Whether the first lines have names. Only then does a tab at a line's end mark an empty word.
    is_named: bool,
    line: u64,
}

impl WordReader {
    pub(crate) fn new(mut text: Text) -> Result<Self> {
        let lines = text.peek(SAMPLE_BYTES)?.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii);
        let mut lines = lines.filter(|line| !matches!(line, [] | [b'#', ..])).peekable();
        // Any text can be a word, so nothing above a `>` is taken for a title.
        let is_fasta = lines.peek().is_some_and(|line| line.starts_with(b">"));
        let is_named = lines.any(|line| line.contains(&b'\t'));
        Ok(Self { is_fasta, is_named, text, line: 0 })
    }

    /// Fills `block` with the next words, or returns false at the end.
    pub(crate) fn next_block(&mut self, block: &mut Words) -> Result<bool> {
        *block = Words::default();
        let (mut line, mut record) = (Vec::new(), None::<Vec<u8>>);
        let first_line = self.line;
        while let Some(&first) = self.text.fill_buf()?.first() {
            let held = block.words.heap_bytes() + block.names.heap_bytes();
            if held > BLOCK_BYTES as u64 && (!self.is_fasta || first == b'>') {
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
                piece if let Some(word) = &mut record => word.extend(piece.iter().chain(b" ")),
                trimmed => {
                    let row = if self.is_named { &line } else { trimmed };
                    let mut cells = row.split(|&byte| byte == b'\t').map(<[u8]>::trim_ascii);
                    let name = cells.next().unwrap_or_default();
                    let word = cells.next().unwrap_or(name);
                    if cells.any(|cell| !cell.is_empty()) {
                        let cause = "there are more than two columns; write a word, or a name, \
                                     a tab and a word, with spaces or commas between labels";
                        return Err(Error::input(cause)
                            .in_file(self.text.name())
                            .at_line(self.line));
                    }
                    block.names.push(if name.is_empty() { word } else { name });
                    block.words.push(word);
                }
            }
        }
        record.inspect(|word| block.words.push(word));
        Ok(self.line > first_line)
    }
}

//! Users' files, turned into clean text, sequences and patterns.
//!
//! Every reader starts from a [`Text`], which hides compression, encoding and line ends.

pub(crate) mod automata;
mod block;
mod cells;
mod decompress;
mod encoding;
mod fastx;
mod file_list;
mod format;
pub(crate) mod gfa;
mod layout;
mod letters;
mod names;
mod patterns;
mod scan;
mod sequences;
mod table;
mod text;
mod warnings;
mod words;

pub(crate) use block::Block;
pub(crate) use file_list::read_file_list;
pub(crate) use format::Format;
pub(crate) use names::Names;
pub(crate) use patterns::PatternReader;
pub(crate) use sequences::SequenceReader;
pub(crate) use text::{Text, stem};
pub(crate) use warnings::{Warnings, place, quote};
pub(crate) use words::{WordReader, Words};

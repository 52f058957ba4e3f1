//! Users' files, turned into clean text, sequences and patterns.
//!
//! Every reader starts from a [`Text`], which hides compression, encoding and line ends.

mod decompress;
mod encoding;
mod fastx;
mod format;
mod letters;
mod scan;
mod sequences;
mod text;
mod warnings;

pub(crate) use format::Format;
pub(crate) use sequences::{Record, SequenceReader};
pub(crate) use text::Text;
pub(crate) use warnings::{Warnings, place, quote};

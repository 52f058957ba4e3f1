//! A list of byte strings in two arrays.

use std::borrow::Cow;

use super::serial::{Decoder, Encoder};
use crate::Result;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Strings<'a> {
    ends: Cow<'a, [u64]>,
    bytes: Cow<'a, [u8]>,
}

impl<'a> Strings<'a> {
    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    pub(crate) fn heap_bytes(&self) -> u64 {
        (8 * self.ends.len() + self.bytes.len()) as u64
    }

    pub(crate) fn push(&mut self, string: &[u8]) {
        self.bytes.to_mut().extend_from_slice(string);
        self.ends.to_mut().push(self.bytes.len() as u64);
    }

    /// The string at `at`, or an empty one if there is none.
    pub(crate) fn get(&self, at: usize) -> &[u8] {
        let end = |at: usize| self.ends.get(at).map_or(0, |&end| end as usize);
        self.bytes.get(at.checked_sub(1).map_or(0, end)..end(at)).unwrap_or_default()
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.len()).map(|at| self.get(at))
    }

    pub(crate) fn encode(&self, encoder: &mut Encoder) {
        encoder.array(&self.ends).array(&self.bytes);
    }

    pub(crate) fn decode(decoder: &mut Decoder<'a>) -> Result<Self> {
        Ok(Self { ends: Cow::Borrowed(decoder.array()?), bytes: Cow::Borrowed(decoder.array()?) })
    }
}

impl<S: AsRef<[u8]>> FromIterator<S> for Strings<'_> {
    fn from_iter<I: IntoIterator<Item = S>>(strings: I) -> Self {
        let mut list = Self::default();
        strings.into_iter().for_each(|string| list.push(string.as_ref()));
        list
    }
}

//! The files that an index was built from.

use crate::Result;
use crate::succinct::serial::{Decoder, Encoder};
use crate::succinct::strings::Strings;

/// A digest of an input's sequences, blind to how its file is compressed or its lines wrapped.
#[derive(Clone, Default)]
pub(crate) struct Fingerprint {
    content: crc32fast::Hasher,
    bytes: u64,
}

impl Fingerprint {
    pub(crate) fn add(&mut self, name: &[u8], letters: &[u8]) {
        for bytes in [name, letters] {
            self.content.update(&(bytes.len() as u64).to_le_bytes());
            self.content.update(bytes);
        }
        self.bytes += letters.len() as u64;
    }

    /// Never 0.
    pub(crate) fn finish(self) -> u64 {
        (self.bytes << 32 | u64::from(self.content.finalize())).max(1)
    }
}

/// The inputs that have records in one part, in order.
#[derive(Default)]
pub(crate) struct Inputs<'a> {
    pub(crate) names: Strings<'a>,
    /// The number of each one's records in the part.
    pub(crate) records: Vec<u64>,
    /// 0 for an input that goes on in the next part.
    pub(crate) fingerprints: Vec<u64>,
}

impl<'a> Inputs<'a> {
    pub(crate) fn push(&mut self, name: &[u8], records: u64, fingerprint: u64) {
        self.names.push(name);
        self.records.push(records);
        self.fingerprints.push(fingerprint);
    }

    pub(crate) fn encode(&self) -> Encoder {
        let mut encoder = Encoder::default();
        self.names.encode(&mut encoder);
        encoder.array(&self.records).array(&self.fingerprints);
        encoder
    }

    pub(crate) fn decode(decoder: &mut Decoder<'a>) -> Result<Self> {
        let names = Strings::decode(decoder)?;
        Ok(Self {
            names,
            records: decoder.array()?.to_vec(),
            fingerprints: decoder.array()?.to_vec(),
        })
    }
}

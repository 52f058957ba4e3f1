//! sbwt: a set of k-mers, without counts.

use std::fs::File;
use std::io::{BufReader, BufWriter, Write};
use std::path::Path;

use anyhow::Result;
use sbwt::{BitPackedKmerSortingMem, LcsArray, SbwtIndex, StreamingIndex, SubsetMatrix};

use crate::timing::Job;

const K: usize = 31;

pub fn build(records: &[Vec<u8>], output: &Path, threads: u16) -> Result<u64> {
    let builder = BitPackedKmerSortingMem::new_from_vecs(records, K);
    let (index, _) = builder.n_threads(threads.into()).run();
    let mut file = BufWriter::new(File::create(output)?);
    index.serialize(&mut file)?;
    file.flush()?;
    Ok(output.metadata()?.len())
}

fn load(path: &Path) -> Result<SbwtIndex<SubsetMatrix>> {
    Ok(SbwtIndex::load(&mut BufReader::new(File::open(path)?))?)
}

pub fn contains(job: &Job) -> Result<()> {
    let index = load(&job.index)?;
    Ok(job.time(|kmers| kmers.iter().map(|kmer| index.search(kmer).is_some().into()).collect())?)
}

pub fn stream(job: &Job) -> Result<()> {
    let index = load(&job.index)?;
    // Only streaming needs the LCS array, so it is kept out of the build's time and size.
    let lcs = LcsArray::from_sbwt(&index, rayon::current_num_threads(), false);
    let streaming = StreamingIndex::new(&index, &lcs);
    let present = |read: &&[u8]| {
        streaming.matching_statistics_iter(read).filter(|(length, _)| *length == K).count() as u64
    };
    Ok(job.time(|reads| reads.iter().map(present).collect())?)
}

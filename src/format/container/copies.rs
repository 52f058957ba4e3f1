//! Copies of sections on huge pages, which a long run keeps for speed.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use memmap2::{Mmap, MmapMut};

use crate::Result;
use crate::arch::{HUGE_PAGE, advise_huge_pages, memory_available, memory_limit};
use crate::coverage::{Reached, reach};

/// Fewer gain nothing by a copy. Unit tests copy small sections too.
const LEAST_BYTES: usize = if cfg!(test) { 1 << 10 } else { HUGE_PAGE };

/// The bytes of all the allowances of this process.
static ALLOWED: AtomicU64 = AtomicU64::new(0);

/// A share of the memory that copies may take. Dropping it gives that back.
struct Allowance(u64);

impl Allowance {
    /// `None` if that is half of the free memory, or brings all the allowances to half of what the
    /// process may use.
    fn of(bytes: u64) -> Option<Self> {
        let most = memory_limit() / 2;
        let add = |all: u64| Some(all + bytes).filter(|&all| all <= most);
        let is_free = memory_available().is_none_or(|free| bytes <= free / 2);
        (is_free && ALLOWED.fetch_update(Relaxed, Relaxed, add).is_ok()).then(|| Self(bytes))
    }
}

impl Drop for Allowance {
    fn drop(&mut self) {
        ALLOWED.fetch_sub(self.0, Relaxed);
    }
}

/// Some bytes at the start of `room`.
pub(super) fn copy(bytes: &[u8], room: usize) -> Result<Mmap> {
    let mut copy = MmapMut::map_anon(room)?;
    advise_huge_pages(&copy);
    copy[..bytes.len()].copy_from_slice(bytes);
    Ok(copy.make_read_only()?)
}

pub(super) struct HotCopy {
    /// The bytes, and some zeros after them.
    pub(super) bytes: Mmap,
    _allowance: Allowance,
}

impl HotCopy {
    /// `None` if it would gain nothing, or there is no room.
    pub(super) fn of(bytes: &[u8]) -> Option<Self> {
        let room = bytes.len().next_multiple_of(HUGE_PAGE);
        (cfg!(target_os = "linux") && bytes.len() >= LEAST_BYTES).then_some(())?;
        reach(Reached::CopyToHugePages);
        Some(Self { _allowance: Allowance::of(room as u64)?, bytes: copy(bytes, room).ok()? })
    }
}

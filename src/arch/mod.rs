//! What depends on the CPU or the operating system, and so nearly all the unsafe code.

mod bytes;
mod cpu;
mod limits;
mod memory;
#[cfg(target_arch = "x86_64")]
pub(crate) mod simd;

pub(crate) use self::bytes::{bytes_below, flags, words_below};
pub use self::cpu::instruction_set;
pub(crate) use self::cpu::{Cpu, retain};
pub(crate) use self::limits::{file_bytes_on_huge_pages, memory_available, memory_limit};
pub(crate) use self::memory::{HUGE_PAGE, advise_huge_pages, huge_filled, huge_vec, prefetch};

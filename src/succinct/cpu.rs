//! Instructions chosen at run time, prefetch, and huge pages.

use std::sync::OnceLock;

/// A set of instructions that this CPU has. Only detection makes one, so holding it is the proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Cpu(Level);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Portable,
    Avx2,
    Avx512,
}

impl Cpu {
    /// The best set, unless `WDET_INDEX_CPU` names a lower one.
    pub(crate) fn best() -> Self {
        static BEST: OnceLock<Cpu> = OnceLock::new();
        *BEST.get_or_init(|| {
            let wanted = std::env::var("WDET_INDEX_CPU").unwrap_or_default();
            Self::supported().find(|cpu| cpu.name() == wanted).unwrap_or(Self(detect()))
        })
    }

    /// Every set that this CPU can run, the portable one first.
    pub(crate) fn supported() -> impl Iterator<Item = Self> {
        let best = detect();
        [Level::Portable, Level::Avx2, Level::Avx512]
            .into_iter()
            .filter(move |&l| l <= best)
            .map(Self)
    }

    pub(crate) fn name(self) -> &'static str {
        match self.0 {
            Level::Portable => "portable",
            Level::Avx2 => "avx2",
            Level::Avx512 => "avx512",
        }
    }

    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    pub(crate) fn has_avx2(self) -> bool {
        self.0 >= Level::Avx2
    }

    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    pub(crate) fn has_avx512(self) -> bool {
        self.0 >= Level::Avx512
    }

    /// Runs `work` compiled with hardware popcount, BMI2 and AVX2 if this set has them. Only what
    /// is inlined gains, so mark the closure and what it calls `#[inline(always)]`.
    #[inline(always)]
    pub(crate) fn run<T>(self, work: impl FnOnce() -> T) -> T {
        #[cfg(target_arch = "x86_64")]
        if self.has_avx2() {
            #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
            fn with_avx2<T>(work: impl FnOnce() -> T) -> T {
                work()
            }
            // SAFETY: `detect` found each of these features.
            return unsafe { with_avx2(work) };
        }
        work()
    }
}

fn detect() -> Level {
    #[cfg(target_arch = "x86_64")]
    {
        macro_rules! has {
            ($($feature:tt),*) => { $(std::arch::is_x86_feature_detected!($feature))&&* };
        }
        if has!("avx2", "bmi1", "bmi2", "lzcnt", "popcnt") {
            let wide = has!("avx512f", "avx512bw", "avx512vl", "avx512vpopcntdq");
            return if wide { Level::Avx512 } else { Level::Avx2 };
        }
    }
    Level::Portable
}

/// Starts to load `items[at]` into the second-level cache, which keeps about twice as many misses
/// in flight as the first. `at` may lie out of bounds.
#[inline(always)]
pub(crate) fn prefetch<T>(items: &[T], at: usize) {
    let address = items.as_ptr().wrapping_add(at);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults, and SSE is part of x86-64.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T1>(address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: a prefetch never faults, and changes no register.
    unsafe {
        std::arch::asm!("prfm pldl2keep, [{}]", in(reg) address, options(nostack, readonly, preserves_flags));
    }
    let _ = address;
}

pub(crate) const HUGE_PAGE: usize = 2 << 20;

/// Asks the kernel to back the given memory with huge pages. It is only advice.
pub(crate) fn advise_huge_pages<T>(items: &[T]) {
    #[cfg(target_os = "linux")]
    {
        let range = items.as_ptr_range();
        let (start, end) = (
            range.start.addr().next_multiple_of(HUGE_PAGE),
            range.end.addr() / HUGE_PAGE * HUGE_PAGE,
        );
        if start < end {
            // SAFETY: the range lies within `items`, and this advice leaves its contents alone.
            unsafe {
                libc::madvise(
                    range.start.with_addr(start) as *mut _,
                    end - start,
                    libc::MADV_HUGEPAGE,
                )
            };
        }
    }
    let _ = items;
}

/// An empty vector with room for `capacity` items on huge pages, for arrays that are read at random.
pub(crate) fn huge_vec<T>(capacity: usize) -> Vec<T> {
    let mut items = Vec::with_capacity(capacity);
    advise_huge_pages(items.spare_capacity_mut());
    items
}

/// `len` copies of `value` on huge pages.
pub(crate) fn huge_filled<T: Clone>(value: T, len: usize) -> Vec<T> {
    let mut items = huge_vec(len);
    items.resize(len, value);
    items
}

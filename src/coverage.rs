//! Lets unit tests prove that a way of searching ran. It is nothing in any other build.

/// A way that only some inputs take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reached {
    FrequentMinimizer,
    FullBucket,
    Exit,
    WideJunction,
    HeavyBlock,
    PathSample,
    ChangeOfOrder,
    StoredColours,
    ColourDifference,
    CountedByColours,
    KmersInWheelerOrder,
    CopyToHugePages,
}

#[cfg(test)]
thread_local! {
    /// The ways that this thread has taken.
    pub(crate) static REACHED: std::cell::RefCell<Vec<Reached>> = const { std::cell::RefCell::new(Vec::new()) };
}

#[inline(always)]
pub(crate) fn reach(way: Reached) {
    #[cfg(test)]
    REACHED.with_borrow_mut(|ways| ways.extend((!ways.contains(&way)).then_some(way)));
    let _ = way;
}

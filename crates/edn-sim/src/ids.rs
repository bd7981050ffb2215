//! A type for each kind of index, so that one cannot stand in for another.

macro_rules! index_types {
    ($($(#[$doc:meta])* $name:ident;)*) => {$(
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
        // Four bytes keep the event loop's samples and tables small.
        pub(crate) struct $name(u32);

        impl $name {
            pub(crate) fn new(index: usize) -> Self {
                Self(u32::try_from(index).expect("a problem that fits in memory has fewer parts"))
            }

            pub(crate) fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

index_types! {
    /// A learner's place in the problem.
    LearnerId;
    /// A source's place in the problem.
    SourceId;
    /// An experiment's place in the problem.
    ExperimentId;
    /// A place among the links and shared limits that the plan uses, each of which has a queue.
    QueueId;
    /// A place among the pairs of a stream and a learner that gets some of it.
    SinkId;
    /// A place among the branches of all the forwarding tables.
    BranchId;
}

impl LearnerId {
    /// Every learner of a problem, in order.
    pub(crate) fn all(problem: &edn_opt::Problem) -> impl Iterator<Item = Self> + use<> {
        (0..problem.spec().learners.len()).map(Self::new)
    }
}
